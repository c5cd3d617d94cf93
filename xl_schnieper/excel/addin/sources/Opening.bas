Option Explicit
Option Private Module

' What the add-in does when a workbook comes into view. None of it may ever stop the user with an error.

Private described As Boolean

' Excel refuses the descriptions while no workbook is visible, so this is tried until it works.
Public Sub DescribeOnce()
    If described Then Exit Sub
    On Error GoTo later
    DescribeFunctions
    described = True
later:
    ThisWorkbook.Saved = True
End Sub

' It changes nothing in a workbook that needs nothing, so it can be repeated at every activation.
Public Sub MendFormulas(ByVal book As Workbook)
    PointLinksHere book
    EnterExamplesAgain book
End Sub

Public Function HasProtectedViewWindow() As Boolean
#If Mac = 0 Then
    On Error Resume Next
    HasProtectedViewWindow = Application.ProtectedViewWindows.Count > 0
#End If
End Function

' A workbook saved by a colleague refers to the add-in by its path on that machine.
Private Sub PointLinksHere(ByVal book As Workbook)
    Dim links As Variant, link As Variant

    On Error GoTo done
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If IsStrayCopy(link) Then book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
    Next link
done:
End Sub

Public Function IsStrayCopy(ByVal link As String) As Boolean
    Dim fileName As String

    fileName = Mid$(link, InStrRev(Replace(link, "\", "/"), "/") + 1)
    IsStrayCopy = LCase$(fileName) = LCase$(ThisWorkbook.Name) And LCase$(link) <> LCase$(ThisWorkbook.FullName)
End Function

' An example's formulas were written without Excel, and may not find the add-in until they are entered again.
Private Sub EnterExamplesAgain(ByVal book As Workbook)
#If Mac = 0 Then
    Dim cell As Object

    On Error GoTo done
    For Each cell In book.Names(SHOWCASE_NAME).RefersToRange.Cells
        If Left$(cell.Formula2, Len(FUNCTION_PREFIX) + 1) = "=" & FUNCTION_PREFIX And cell.HasFormula Then
            cell.Formula2 = cell.Formula2
        End If
    Next cell
    book.Names(SHOWCASE_NAME).Delete
done:
#End If
End Sub
