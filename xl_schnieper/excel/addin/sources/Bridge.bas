Option Explicit
Option Private Module

' Carries a worksheet function's arguments to Python, and its answer back.
' It calculates in the function wizard too: the usual test for the wizard is also true while a workbook opens.

Private Const MANY_CELLS As Double = 100000
Private Const OVERFLOW_ERROR As Long = 6

Public Function CallPython(ByVal functionName As String, ByVal arguments As Variant, ByVal failsByCell As Boolean) As Variant
    Dim values As Variant
    Dim places As String
    Dim position As Long

#If Mac Then
    CallPython = Failure("The Schnieper formulas need Excel for Windows. On a Mac, use the ribbon.")
    Exit Function
#End If

    ForgetEarlierFailure
    On Error GoTo unreadable
    ReDim values(0 To UBound(arguments) + 1)
    For position = 0 To UBound(arguments)
        If IsObject(arguments(position)) Then
            If arguments(position).Areas.Count > 1 Then
                CallPython = Failure("Argument " & (position + 1) & " is several ranges. Give one.")
                Exit Function
            End If
            values(position) = ValuesOf(UsedPart(arguments(position)), arguments(position).Worksheet.Parent.Date1904)
            places = places & PlaceOf(arguments(position))
        ElseIf Not IsMissing(arguments(position)) Then
            values(position) = arguments(position)
            If IsError(values(position)) And HasInnerFailure() Then
                CallPython = CVErr(xlErrValue) ' and the first reason stands
                Exit Function
            End If
        End If
        places = places & "/"
    Next position
    values(UBound(values)) = BY_CELL_MARK & places & IIf(CallerCountsFrom1904(), "1904", "")

    On Error GoTo unanswered
    ' No workbook is passed: xlwings would look in it for code to run.
    CallPython = WithErrors(XLPy.CallUDF(UDF_MODULE, functionName, values), failsByCell)
    Exit Function

unreadable:
    CallPython = Failure("Excel could not read argument " & (position + 1) & ". " & ExcelsError(Err.Number, Err.Description))
    Exit Function
unanswered:
    CallPython = Failure(WhyNoPython(Err.Number, Err.Description))
End Function

' Python's marks of failure become error values. A single row comes as a list.
Private Function WithErrors(ByVal result As Variant, ByVal failsByCell As Boolean) As Variant
    Dim down As Long, across As Long

    If Not IsArray(result) Then
        result = OrError(result)
    ElseIf failsByCell And IsTable(result) Then
        For down = UBound(result, 1) To LBound(result, 1) Step -1 ' so that the first reason is the one kept
            For across = UBound(result, 2) To LBound(result, 2) Step -1
                result(down, across) = OrError(result(down, across))
            Next across
        Next down
    ElseIf failsByCell Then
        For across = UBound(result) To LBound(result) Step -1
            result(across) = OrError(result(across))
        Next across
    End If
    WithErrors = result
End Function

Private Function OrError(ByVal value As Variant) As Variant
    OrError = value
    If VarType(value) <> vbString Then Exit Function
    If Left$(value, Len(FAILURE_MARK)) = FAILURE_MARK Then OrError = Failure(Mid$(value, Len(FAILURE_MARK) + 1))
End Function

Private Function IsTable(ByVal values As Variant) As Boolean
    On Error Resume Next
    IsTable = UBound(values, 2) >= LBound(values, 2)
End Function

Public Function ExcelsError(ByVal code As Long, ByVal description As String) As String
    ExcelsError = "Excel's error " & code & ": " & description
End Function

' The cure comes first, since a cell has room for only so much.
Public Function WhyNoPython(ByVal code As Long, ByVal description As String) As String
    Dim word As Variant, forbidden As Boolean

    forbidden = code = 70
    For Each word In Array("denied", "refus", "verweigert")
        If code = 1000 And InStr(LCase$(description), word) > 0 Then forbidden = True
    Next word
    If forbidden Then
        WhyNoPython = "A company policy forbids Excel to start programs (Defender's rule on child processes of Office). " & _
            "Ask IT to exempt this Python, or use the command line."
    Else
        WhyNoPython = "Python did not answer. Run xl-schnieper doctor, from the Start menu or a terminal."
    End If
    WhyNoPython = WhyNoPython & " Error " & code & ": " & description
End Function

' Value2 keeps every decimal of a currency, but gives a date as a number, which depends on the workbook's date system.
Public Function ValuesOf(ByVal source As Range, ByVal withDates As Boolean) As Variant
    Dim exact As Variant, typed As Variant
    Dim down As Long, across As Long

    exact = source.Value2
    If withDates Then typed = TypedValues(source)
    If IsArray(typed) Then
        For down = 1 To UBound(typed, 1)
            For across = 1 To UBound(typed, 2)
                If VarType(typed(down, across)) = vbDate Then exact(down, across) = typed(down, across)
            Next across
        Next down
    ElseIf VarType(typed) = vbDate Then
        exact = typed
    End If
    ValuesOf = exact
End Function

' Value overflows on a number like 20210315 in a cell that is formatted as a date. Such a cell stays a number.
Private Function TypedValues(ByVal source As Range) As Variant
    Dim typed As Variant, part As Variant
    Dim down As Long, across As Long

    If TryValue(source, typed) Then
        TypedValues = typed
        Exit Function
    End If
    If Not IsArray(source.Value2) Then Exit Function
    ReDim typed(1 To source.Rows.Count, 1 To source.Columns.Count)
    For across = 1 To UBound(typed, 2)
        If Not TryValue(source.Columns(across), part) Then part = Empty
        For down = 1 To UBound(typed, 1)
            If IsArray(part) Then
                typed(down, across) = part(down, 1)
            ElseIf TryValue(source.Cells(down, across), part) Then
                typed(down, across) = part
            End If
        Next down
    Next across
    TypedValues = typed
End Function

Private Function TryValue(ByVal source As Range, ByRef values As Variant) As Boolean
    On Error GoTo failed
    values = source.Value
    TryValue = True
    Exit Function

failed:
    If Err.Number <> OVERFLOW_ERROR Then Err.Raise Err.Number, , Err.Description
End Function

Private Function CallerCountsFrom1904() As Boolean
    On Error Resume Next ' there is no calling cell in the function wizard
    CallerCountsFrom1904 = ActiveWorkbook.Date1904
    CallerCountsFrom1904 = Application.Caller.Worksheet.Parent.Date1904
End Function

Private Function IsVast(ByVal source As Range) As Boolean
    IsVast = CDbl(source.Rows.Count) * source.Columns.Count > MANY_CELLS
End Function

' Whole columns and whole sheets are cut down to the cells in use.
Private Function UsedPart(ByVal source As Range) As Range
    Dim used As Range
    Dim height As Long, breadth As Long

    Set UsedPart = source
    If Not IsVast(source) Then Exit Function
    Set used = CellsInUse(source.Worksheet)
    height = Within(used.Row + used.Rows.Count - source.Row, source.Rows.Count)
    breadth = Within(used.Column + used.Columns.Count - source.Column, source.Columns.Count)
    Set UsedPart = source.Cells(1, 1).Resize(height, breadth)
End Function

' Excel's used range keeps every cell that was ever filled or formatted. A vast one is cut to the last that is filled.
Public Function CellsInUse(ByVal page As Worksheet) As Range
    Dim used As Range

    Set used = page.UsedRange
    If IsVast(used) Then
        Set used = used.Resize(FilledLength(used, True))
        Set used = used.Resize(, FilledLength(used, False))
    End If
    Set CellsInUse = used
End Function

' The fewest first rows, or columns, that hold all the filled cells, by bisection. Find would pass over filtered rows.
Private Function FilledLength(ByVal used As Range, ByVal inRows As Boolean) As Long
    Dim filled As Double, first As Range
    Dim tooFew As Long, enough As Long, middle As Long

    filled = Application.WorksheetFunction.CountA(used)
    enough = IIf(inRows, used.Rows.Count, used.Columns.Count)
    Do While enough - tooFew > 1
        middle = (tooFew + enough) \ 2
        If inRows Then Set first = used.Resize(middle) Else Set first = used.Resize(, middle)
        If Application.WorksheetFunction.CountA(first) = filled Then enough = middle Else tooFew = middle
    Loop
    FilledLength = enough
End Function

Private Function Within(ByVal size As Long, ByVal most As Long) As Long
    Within = size
    If size < 1 Then Within = 1
    If size > most Then Within = most
End Function

' A sheet's name can hold neither a colon nor a slash.
Private Function PlaceOf(ByVal source As Range) As String
    PlaceOf = source.Row & ":" & source.Column & ":" & IIf(IsVast(source), "1", "0") & ":" & source.Worksheet.Name
End Function

' These two stand in for xlwings' own, which take their settings from the active workbook and from files beside it.
Public Function GetConfig(ByVal key As String, Optional ByVal fallback As String = "") As String
    GetConfig = fallback
    If key = "INTERPRETER_WIN" Then GetConfig = InterpreterPath()
End Function

Public Function XLPyCommand() As String
    XLPyCommand = PythonCommand() & " serve $(CLSID)"
End Function

Public Function PythonCommand() As String
    PythonCommand = """" & InterpreterPath() & """ " & PYTHON_FLAGS & " -m " & MACRO_MODULE
End Function
