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
    Dim chosen As Variant, token As String

    If action Like "*[!a-z_]*" Then Exit Sub
    reason = Obstacle(action)
    If reason <> "" Then
        MsgBox reason, vbInformation, DIALOG_TITLE
        Exit Sub
    End If

    On Error GoTo refused
    chosen = ""
    If action Like "import*" Then chosen = Application.GetOpenFilename(Title:=IIf(action = "import_previous", "Last year's results", "The cedant's workbook"))
    If VarType(chosen) = vbBoolean Then Exit Sub ' the dialog was cancelled
    If ActiveWorkbook Is Nothing Then Application.Workbooks.Add ' Python finds Excel by a workbook's window
    token = BeginSession(ActiveWorkbook, CStr(chosen))

    On Error GoTo unanswered
    StartPython action & " " & token & " " & PROTOCOL
    Exit Sub

refused:
    reason = "Excel could not begin. Close any dialog, click a cell in a workbook that can be edited, and try again. " & _
        ExcelsError(Err.Number, Err.Description)
    Resume giveUp
unanswered:
    reason = WhyNoPython(Err.Number, Err.Description)
    Resume giveUp
giveUp:
    On Error Resume Next
    EndSession
    MsgBox reason, vbExclamation, DIALOG_TITLE
End Sub

Private Function Obstacle(ByVal action As String) As String
    Dim needsWorkbook As Boolean

    needsWorkbook = action <> "help" And action <> "import" And Not action Like "new_*"
    If IsInSession() Then
        Obstacle = "A run is under way. Wait for it, or press Cancel."
        If Not HasAnswered() Then Obstacle = "Python has not answered yet. If that lasts, press Cancel and run: xl-schnieper doctor"
    ElseIf IsInProtectedView() Then
        Obstacle = "This workbook is in Protected View, where no button can work. If you trust it, press Enable Editing."
        If Not needsWorkbook Then Obstacle = Obstacle & " Or close it, and press the button again."
        If action = "import" Then Obstacle = Obstacle & " Import reads a saved file, which need not be open: save an e-mail's attachment first."
    ElseIf needsWorkbook And ActiveWorkbook Is Nothing Then
        Obstacle = "Open a workbook first, or make one with New workbook."
    End If
End Function

' Excel may name a Protected View window that stands in the background. One in front leaves no workbook active.
Private Function IsInProtectedView() As Boolean
#If Mac = 0 Then
    If Not ActiveWorkbook Is Nothing Then Exit Function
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
