Option Explicit
Option Private Module

' Carries out the plan that buttons/plan.py makes. Until its "commit" step, an error puts everything back.
' The steps after it only finish the sheets off, and one that fails leaves the figures as they are.

Private book As Workbook
Private pages As Collection, backups As Collection, added As Collection, formerNames As Collection
Private page As Worksheet

' Gives an empty text, what went wrong, or the steps that were left out.
Public Function WriteReport(ByVal target As Workbook, ByVal plan As String) As String
    Dim steps As Variant, former As Variant
    Dim shown As Object, scratch As Worksheet
    Dim position As Long

    Set book = target
    Set pages = New Collection: Set backups = New Collection: Set added = New Collection
    Set formerNames = New Collection
    Set shown = ActiveSheet
    steps = Split(plan, Chr$(30))
    former = Array(Application.Calculation, Application.ScreenUpdating, Application.EnableEvents, _
        Application.DisplayAlerts, Application.CopyObjectsWithCells)

    On Error GoTo failed
    Application.EnableCancelKey = xlErrorHandler
    ApplySettings Array(xlCalculationManual, False, False, False, False)
    book.Activate
    Set scratch = NewSheet("last") ' while it is active, Names(...) means the workbook's names, not a sheet's own
    backups.Add Array(scratch, Nothing)
    Do Until steps(position) = "commit"
        Perform Split(steps(position), Chr$(31))
        position = position + 1
    Loop
    Application.EnableCancelKey = xlDisabled
    WriteReport = FinishedOff(steps, position)
    Set shown = pages(1)
    GoTo tidy

failed:
    WriteReport = FAILED_MARK & "Excel's error " & Err.Number & " at step " & position & ": " & Err.Description
    Resume putBack
putBack:
    WriteReport = WriteReport & vbLf & vbLf & RolledBack()
tidy:
    TidyUp former, shown
End Function

Private Sub ApplySettings(ByVal values As Variant)
    On Error Resume Next
    Application.Calculation = values(0)
    Application.ScreenUpdating = values(1)
    Application.EnableEvents = values(2)
    Application.DisplayAlerts = values(3)
    Application.CopyObjectsWithCells = values(4)
End Sub

Private Sub Perform(ByVal fields As Variant)
    Select Case fields(0)
        Case "sheet"
            Claim fields(1), fields(2), fields(3), fields(4) = "1", Val(fields(5))
        Case "name"
            Define fields(1), fields(2), fields(3)
        Case "page"
            Set page = pages(fields(1) + 1)
            CellsInUse(page).EntireRow.RowHeight = 15
            page.Cells.Clear
        Case "link"
            page.Hyperlinks.Add page.Range(fields(1)), "", Quoted(pages(fields(2) + 1)) & fields(3)
            page.Range(fields(1)).Value = "'" & pages(fields(2) + 1).Name & "!" & fields(3) ' unless a later step fills the cell
        Case Else
            Paint page.Range(fields(1)), fields
    End Select
End Sub

' A sheet is ours by its defined name, never by its title.
Private Sub Claim(ByVal marker As String, ByVal title As String, ByVal place As String, ByVal gridlines As Boolean, ByVal frozenRows As Long)
    Dim own As Worksheet, backup As Worksheet

    If Definition(marker) Like "=*!$*" And Not Definition(marker) Like "*[#]REF!*" Then
        Set own = book.Names(marker).RefersToRange.Worksheet
        LiftFilters own
        Set backup = NewSheet("last")
        backups.Add Array(backup, Nothing)
        own.Cells.Copy backup.Range("A1")
        backups.Add Array(backup, own)
        backups.Remove backups.Count - 1
    Else
        Set own = NewSheet(place)
        added.Add own
        own.Name = FreeTitle(title)
        SetUpWindow book.Windows(1), gridlines, frozenRows
    End If
    pages.Add own
End Sub

' Under a filter Excel copies only the visible rows, and writes an array into the wrong ones.
Private Sub LiftFilters(ByVal own As Worksheet)
    Dim listed As ListObject

    For Each listed In own.ListObjects
        listed.ShowAutoFilter = False
    Next listed
    If own.FilterMode Then own.ShowAllData
    own.AutoFilterMode = False
End Sub

' Without Count, Excel adds as many sheets as the user has grouped.
Private Function NewSheet(ByVal place As String) As Worksheet
    Select Case place
        Case "first": Set NewSheet = book.Worksheets.Add(Before:=book.Sheets(1), Count:=1)
        Case "next": Set NewSheet = book.Worksheets.Add(After:=pages(pages.Count), Count:=1)
        Case Else: Set NewSheet = book.Worksheets.Add(After:=book.Sheets(book.Sheets.Count), Count:=1)
    End Select
End Function

Private Function FreeTitle(ByVal title As String) As String
    Dim number As Long

    FreeTitle = title
    number = 1
    Do While IsTaken(FreeTitle)
        number = number + 1
        FreeTitle = title & " (" & number & ")"
    Loop
End Function

Private Function IsTaken(ByVal title As String) As Boolean
    On Error Resume Next
    IsTaken = Len(book.Sheets(title).Name) > 0
End Function

Private Function Definition(ByVal title As String) As String
    Dim found As Name

    On Error GoTo missing
    Set found = book.Names(title)
    If InStr(found.Name, "!") = 0 Then Definition = found.RefersTo
    Exit Function
missing:
    If Err.Number <> 1004 And Err.Number <> 9 Then Err.Raise Err.Number, , Err.Description
End Function

Private Sub Define(ByVal title As String, ByVal number As String, ByVal address As String)
    Dim reference As String

    reference = "=NA()"
    If address <> "" Then reference = "=" & address
    If number <> "" Then reference = "=" & Quoted(pages(number + 1)) & address
    formerNames.Add Array(title, Definition(title))
    book.Names.Add title, reference
End Sub

Private Function Quoted(ByVal target As Worksheet) As String
    Quoted = "'" & Replace(target.Name, "'", "''") & "'!"
End Function

' Gives a record for each step that failed: its number, and Excel's error.
Private Function FinishedOff(ByVal steps As Variant, ByVal committed As Long) As String
    Dim position As Long, fault As String

    For position = committed + 1 To UBound(steps)
        fault = FaultOf(Split(steps(position), Chr$(31)))
        If fault <> "" Then FinishedOff = FinishedOff & Chr$(30) & position & Chr$(31) & fault
    Next position
    If FinishedOff <> "" Then FinishedOff = PARTLY_MARK & FinishedOff
End Function

Private Function FaultOf(ByVal fields As Variant) As String
    Dim frame As Object

    On Error GoTo failed
    Set page = pages(fields(1) + 1)
    Select Case fields(0)
        Case "clear": RemoveOurCharts
        Case "chart"
            Set frame = page.ChartObjects.Add(2, page.Cells(Val(fields(2)), 1).Top + 3, Val(fields(3)), Val(fields(4)))
            frame.Name = fields(5)
            DrawChart frame.Chart, page.Cells(Val(fields(2)), 1), pages(fields(22) + 1), fields
        Case "heat": AddColorScale page.Range(fields(2)), fields
        Case "rule": AddRule page.Range(fields(2)), fields
        Case "tab": ColorTab page, fields(2)
        Case "hide": page.Visible = xlSheetHidden
        Case "printer": SetPrinter fields(2) = "1"
        Case "layout": SetUpPage page, fields
        Case "footer": SetFooters page, fields
        Case "paper": If IsNew(page) Then SetUpPaper page, fields
    End Select
    Exit Function

failed:
    FaultOf = Err.Number & Chr$(31) & Err.Description
    Resume discard
discard:
    On Error Resume Next
    If Not frame Is Nothing Then frame.Delete ' half a chart would mislead
End Function

Private Sub RemoveOurCharts()
    Dim rank As Long

    For rank = page.ChartObjects.Count To 1 Step -1
        If page.ChartObjects(rank).Name Like CHART_PREFIX & "*" Then page.ChartObjects(rank).Delete
    Next rank
End Sub

Private Sub SetPrinter(ByVal isAsked As Boolean)
#If Mac = 0 Then
    Application.PrintCommunication = isAsked
#End If
End Sub

Private Function IsNew(ByVal target As Worksheet) As Boolean
    Dim other As Variant

    For Each other In added
        If other Is target Then IsNew = True
    Next other
End Function

Private Function RolledBack() As String
    Dim entry As Variant
    Dim rank As Long

    On Error Resume Next
    Application.EnableCancelKey = xlDisabled
    RolledBack = "The earlier results were put back."
    For rank = formerNames.Count To 1 Step -1
        entry = formerNames(rank)
        If entry(1) = "" Then
            book.Names(entry(0)).Delete
        Else
            book.Names.Add entry(0), entry(1)
        End If
    Next rank
    For rank = backups.Count To 1 Step -1
        entry = backups(rank)
        If Not entry(1) Is Nothing Then
            Err.Clear
            entry(1).Cells.Clear
            entry(0).Cells.Copy entry(1).Range("A1")
            If Err.Number <> 0 Then
                RolledBack = "Do not use the result sheets. Their earlier contents are on the last sheets."
                backups.Remove rank
            End If
        End If
    Next rank
    For Each entry In added
        entry.Delete
    Next entry
End Function

Private Sub TidyUp(ByVal former As Variant, ByVal shown As Object)
    Dim entry As Variant
    Dim rank As Long

    On Error Resume Next
    For Each entry In backups
        entry(0).Delete
    Next entry
    ApplySettings former
    If former(0) = xlCalculationManual Then
        For rank = pages.Count To 1 Step -1 ' the others show the status that the last works out
            pages(rank).Calculate
        Next rank
    End If
    shown.Activate
    Set pages = Nothing: Set backups = Nothing: Set added = Nothing
    Set page = Nothing: Set book = Nothing
End Sub
