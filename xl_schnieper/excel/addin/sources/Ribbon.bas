Option Explicit

' A button opens a session on the active workbook and starts Python, which then calls SchnieperAsk.
' Nothing from a workbook, not even its name, goes into the command.

Private Const DIALOG_TITLE As String = "xl-schnieper"

Public Sub SchnieperButton(ByVal control As Object)
    SchnieperRun control.Tag
End Sub

Public Sub SchnieperCancel(ByVal control As Object)
    EndSession
End Sub

Public Sub SchnieperRun(ByVal action As String)
    Dim reason As String
    Dim chosen As Variant

    If action Like "*[!a-z_]*" Then Exit Sub
    reason = Obstacle(action)
    If reason <> "" Then
        MsgBox reason, vbInformation, DIALOG_TITLE
        Exit Sub
    End If

    On Error GoTo failed
    chosen = ""
    If action Like "import*" Then chosen = Application.GetOpenFilename(Title:="The cedant's workbook")
    If VarType(chosen) = vbBoolean Then Exit Sub ' the dialog was cancelled
    If ActiveWorkbook Is Nothing Then Application.Workbooks.Add ' Python finds Excel by a workbook's window
    StartPython action & " " & BeginSession(ActiveWorkbook, CStr(chosen)) & " " & PROTOCOL
    Exit Sub

failed:
    reason = WhyNoPython(Err.Number, Err.Description)
    EndSession
    MsgBox reason, vbExclamation, DIALOG_TITLE
End Sub

Private Function Obstacle(ByVal action As String) As String
    If IsInSession() Then
        Obstacle = "A run is under way. Wait for it, or press Cancel."
        If Not HasAnswered() Then Obstacle = "Python has not answered yet. If that lasts, press Cancel and run: xl-schnieper doctor"
    ElseIf ActiveWorkbook Is Nothing And action <> "help" And action <> "import" And Not action Like "new_*" Then
        Obstacle = "Open a workbook first, or make one with New workbook."
        If IsInProtectedView() Then Obstacle = "This workbook is in Protected View. If you trust it, press Enable Editing."
    End If
End Function

Private Function IsInProtectedView() As Boolean
#If Not Mac Then
    On Error Resume Next
    IsInProtectedView = Not Application.ActiveProtectedViewWindow Is Nothing
#End If
End Function

Private Sub StartPython(ByVal arguments As String)
#If Mac Then
    AppleScriptTask APPLESCRIPT_FILE, "StartPython", arguments
#Else
    CreateObject("WScript.Shell").Run PythonCommand() & " " & arguments, 1, False
#End If
End Sub
