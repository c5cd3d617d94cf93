Option Explicit
Option Private Module

' One run at a time, and the answers to what its Python asks. A Python with an earlier token is told to stop,
' so that after Cancel and Run there are never two writers.

Private book As Workbook
Private token As String
Private chosenFile As String
Private runs As Long
Private answered As Boolean, hasBegunToRead As Boolean
Private mappingAsRead As String
Private pieces() As String

Public Function BeginSession(ByVal target As Workbook, ByVal chosen As String) As String
    Set book = target
    chosenFile = chosen
    runs = runs + 1
    token = "run" & CLng(Timer * 100) & "n" & runs
    answered = False
    hasBegunToRead = False
    Application.StatusBar = "Schnieper: starting Python. If this stays, press Cancel and run xl-schnieper doctor."
    BeginSession = token
End Function

Public Sub EndSession()
    Set book = Nothing
    token = ""
    Erase pieces
    Application.StatusBar = False
End Sub

Public Function IsInSession() As Boolean
    Dim other As Workbook

    If token = "" Then Exit Function
    For Each other In Application.Workbooks
        If other Is book Then IsInSession = True
    Next other
    If Not IsInSession Then EndSession ' the workbook was closed
End Function

Public Function HasAnswered() As Boolean
    HasAnswered = answered
End Function

Public Function SchnieperAsk(ByVal asker As String, ByVal verb As String, ByVal words As String) As Variant
    Dim fields As Variant

    On Error GoTo failed
    SchnieperAsk = CANCELLED_MARK
    If Not IsInSession() Then Exit Function
    If asker <> token Then Exit Function
    answered = True
    SchnieperAsk = ""
    fields = Split(words & Chr$(31), Chr$(31))
    Select Case verb
        Case "progress"
            Application.StatusBar = "Schnieper: " & words & ". To stop, press Cancel in the Schnieper tab."
        Case "describe"
            SchnieperAsk = BookFacts()
        Case "chosen"
            SchnieperAsk = chosenFile
        Case "separators"
            SchnieperAsk = Separators()
        Case "cells"
            SchnieperAsk = ValuesOf(book.Worksheets(fields(0)).Range(fields(1)), True)
        Case "piece"
            ReDim Preserve pieces(0 To CLng(fields(0)))
            pieces(UBound(pieces)) = Mid$(words, Len(fields(0)) + 2)
        Case "write"
            If Len(Join(pieces, "")) <> Val(fields(0)) Then Err.Raise 5, , "The results did not arrive whole, so nothing was written."
            SchnieperAsk = WrittenUnlessEdited(fields(1) = "1")
        Case "open"
            Application.Workbooks.Open words
        Case "copy"
            Application.Workbooks.Add words
        Case "finish"
            ShowCell fields(0), fields(1)
            EndSession
    End Select
    Exit Function

failed:
    SchnieperAsk = FAILED_MARK & ExcelsError(Err.Number, Err.Description)
End Function

' A run rewrites the Mapping sheet from what it read there. That would erase whatever the user has typed since.
Private Function WrittenUnlessEdited(ByVal rewritesMapping As Boolean) As String
    WrittenUnlessEdited = EDITED_MARK
    If rewritesMapping Then
        If MappingNow() <> mappingAsRead Then Exit Function
    End If
    WrittenUnlessEdited = WriteReport(book, Join(pieces, ""))
End Function

' All its cells as one text, or nothing if the workbook has no such sheet.
Private Function MappingNow() As String
    Dim page As Worksheet, contents As Variant, content As Variant

    On Error Resume Next
    Set page = book.Names(MAPPING_NAME).RefersToRange.Worksheet
    On Error GoTo 0
    If page Is Nothing Then Exit Function
    contents = CellsInUse(page).Formula
    If Not IsArray(contents) Then contents = Array(contents)
    For Each content In contents
        MappingNow = MappingNow & Chr$(31) & content
    Next content
End Function

' Those by which this Excel reads a CSV file: between cells, and before decimals.
Private Function Separators() As String
    Dim decimalMark As String

    decimalMark = Application.International(xlDecimalSeparator)
    If Not Application.UseSystemSeparators Then decimalMark = Application.DecimalSeparator
    Separators = Application.International(xlListSeparator) & Chr$(31) & decimalMark
End Function

' For the doctor: whether a run is under way, the sheets and charts, and a named cell as it is displayed.
Public Function SchnieperInspect(ByVal cellName As String) As String
    Dim page As Worksheet
    Dim charts As Long, shown As String

    For Each page In ActiveWorkbook.Worksheets
        charts = charts + page.ChartObjects.Count
    Next page
    On Error Resume Next
    shown = ActiveWorkbook.Names(cellName).RefersToRange.Text
    SchnieperInspect = Join(Array(Flag(IsInSession()), ActiveWorkbook.Worksheets.Count, charts, shown), Chr$(31))
End Function

' Excel 2016 and 2019 have no formulas that spill, and no Formula2.
Public Function SchnieperCanSpill() As Boolean
    Dim cell As Object

    On Error Resume Next
    Set cell = ThisWorkbook.Worksheets(1).Range("A1")
    SchnieperCanSpill = Len(cell.Formula2) >= 0
End Function

' For the doctor too, since Python would enter it in the user's language.
Public Sub SchnieperEnter(ByVal address As String, ByVal formula As String)
    Dim cell As Object

    Set cell = ActiveSheet.Range(address)
    cell.Formula2 = formula
    cell.Calculate
End Sub

Private Function BookFacts() As String
    Dim page As Worksheet, defined As Name, used As Range
    Dim lines As String

    If Not hasBegunToRead Then
        CalculateInputs
        mappingAsRead = MappingNow()
        hasBegunToRead = True
    End If
    lines = Join(Array(book.Name, book.Path, Flag(book.Date1904), Flag(book.ProtectStructure)), Chr$(31))
    For Each page In book.Worksheets
        Set used = CellsInUse(page)
        lines = lines & Chr$(30) & Join(Array("sheet", page.Name, used.Row + used.Rows.Count - 1, _
            used.Column + used.Columns.Count - 1, Flag(page.ProtectContents Or page.ProtectDrawingObjects)), Chr$(31))
    Next page
    For Each defined In book.Names
        If LCase$(Left$(defined.Name, Len(NAME_PREFIX))) = NAME_PREFIX Then
            lines = lines & Chr$(30) & Join(Array("name", defined.Name, defined.RefersTo), Chr$(31))
        End If
    Next defined
    BookFacts = lines
End Function

' They may be formulas. Other workbooks are on manual because they are slow, and are left alone.
Private Sub CalculateInputs()
    Dim page As Worksheet

    If Application.Calculation <> xlCalculationManual Then Exit Sub
    For Each page In book.Worksheets
        page.Calculate
    Next page
End Sub

' CStr(True) depends on the language.
Private Function Flag(ByVal condition As Boolean) As String
    Flag = IIf(condition, "1", "0")
End Function

Private Sub ShowCell(ByVal title As String, ByVal address As String)
    If title = "" Then Exit Sub
    On Error Resume Next ' a hidden sheet cannot be shown, and the message names the cell anyway
    Application.Goto book.Worksheets(title).Range(address)
End Sub
