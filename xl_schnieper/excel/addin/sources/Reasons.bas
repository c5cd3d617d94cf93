Option Explicit
Option Private Module

' Why a formula failed. Its result is one error value, which nothing can take for zero, so the reason is kept here.

Private known As Collection

Public Function Failure(ByVal functionName As String, ByVal reason As String) As Variant
    Forget
    known.Add Array(functionName, Left$(reason, 255)), KeyOf(CallingCell())
    Failure = CVErr(xlErrValue)
End Function

' Whether another of our functions, within the same formula, has failed before this one.
Public Function HasInnerFailure(ByVal functionName As String) As Boolean
    Dim entry As Variant

    entry = EntryOf(CallingCell())
    HasInnerFailure = entry(0) <> "" And entry(0) <> functionName
End Function

Public Sub NoteSuccess(ByVal functionName As String)
    Dim entry As Variant

    entry = EntryOf(CallingCell())
    If entry(0) = functionName Then Forget
End Sub

Public Function ReasonFor(ByVal source As Range) As String
    Dim cell As Range, entry As Variant

    Set cell = source.Cells(1, 1)
    If Not IsError(cell.Value2) Then Exit Function
    entry = EntryOf(Anchor(cell))
    ReasonFor = entry(1)
    If ReasonFor = "" Then
        ReasonFor = "No Schnieper function has failed in that cell since it was opened or moved. " & _
            "If it holds one, press Ctrl+Alt+F9. Otherwise ask about the cells that it uses."
    End If
End Function

Private Sub Forget()
    If known Is Nothing Then Set known = New Collection
    On Error Resume Next
    known.Remove KeyOf(CallingCell())
End Sub

Private Function EntryOf(ByVal cell As Object) As Variant
    EntryOf = Array("", "")
    On Error Resume Next
    EntryOf = known(KeyOf(cell))
End Function

' With the formula, so that a cell is never given the reason of one that stood there before.
Private Function KeyOf(ByVal cell As Object) As String
    KeyOf = "no cell"
    If cell Is Nothing Then Exit Function
    KeyOf = cell.Worksheet.Parent.Name & "/" & cell.Worksheet.Name & "/" & cell.Address & "/" & cell.Formula
End Function

Private Function CallingCell() As Object
    On Error Resume Next ' a macro may call a function too
    Set CallingCell = Application.Caller.Cells(1, 1)
End Function

' The cell that holds the formula, of a spill or of an array entered with Ctrl+Shift+Enter.
Private Function Anchor(ByVal cell As Object) As Object
    Set Anchor = cell
    On Error Resume Next
    Set Anchor = cell.CurrentArray.Cells(1, 1)
    Set Anchor = cell.SpillParent.Cells(1, 1)
End Function
