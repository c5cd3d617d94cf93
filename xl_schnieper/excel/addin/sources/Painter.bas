Option Explicit
Option Private Module

' The steps of a plan that put something on one sheet. Val reads a decimal point in every language.

Public Sub Paint(ByVal target As Range, ByVal fields As Variant)
    Select Case fields(0)
        Case "values"
            target.Value = CellsOf(fields)
        Case "formulas"
            target.Formula = CellsOf(fields)
        Case "plain"
            target.Font.Size = Val(fields(2))
            target.HorizontalAlignment = Val(fields(3))
            target.VerticalAlignment = xlCenter
        Case "format"
            SetFormat target, fields(2), fields(3)
    End Select
End Sub

Private Function CellsOf(ByVal fields As Variant) As Variant
    Dim values() As Variant
    Dim down As Long, across As Long, position As Long
    Dim content As String

    ReDim values(1 To Val(fields(2)), 1 To Val(fields(3)))
    position = 4
    For down = 1 To UBound(values, 1)
        For across = 1 To UBound(values, 2)
            content = fields(position)
            position = position + 1
            Select Case Left$(content, 1)
                Case "n": values(down, across) = Val(Mid$(content, 2))
                Case "t": values(down, across) = "'" & Mid$(content, 2) ' so that =1+1 and 03-12 stay text
                Case "f": values(down, across) = Mid$(content, 2)
                Case "b": values(down, across) = (content = "b1")
                Case "d": values(down, across) = CDate(Val(Mid$(content, 2)))
            End Select
        Next across
    Next down
    If position = 5 Then CellsOf = values(1, 1) Else CellsOf = values
End Function

Private Sub SetFormat(ByVal target As Range, ByVal setting As String, ByVal content As String)
    Dim part As Range

    Select Case setting
        Case "merge"
            For Each part In target.Areas
                part.Merge
            Next part
        Case "number": target.NumberFormat = content
        Case "bold": target.Font.Bold = True
        Case "size": target.Font.Size = Val(content)
        Case "color": target.Font.Color = Val(content)
        Case "fill": target.Interior.Color = Val(content)
        Case "align": target.HorizontalAlignment = Val(content)
        Case "wrap": target.WrapText = True
        Case "width": target.ColumnWidth = Val(content)
        Case "height": target.RowHeight = Val(content)
    End Select
End Sub

Public Sub AddRule(ByVal target As Range, ByVal fields As Variant)
    target.Validation.Add Val(fields(3)), xlValidAlertStop, Val(fields(4)), fields(5)
    If fields(6) <> "" Then target.Validation.ErrorTitle = fields(6)
    If fields(7) <> "" Then target.Validation.ErrorMessage = fields(7)
End Sub

Public Sub AddColorScale(ByVal target As Range, ByVal fields As Variant)
    Dim shades As Object
    Dim rank As Long

    Set shades = target.FormatConditions.AddColorScale(3)
    For rank = 1 To 3
        With shades.ColorScaleCriteria(rank)
            .Type = xlConditionValueNumber
            .Value = Val(fields(2 * rank + 1))
            .FormatColor.Color = Val(fields(2 * rank + 2))
        End With
    Next rank
End Sub

' "beneath" is an empty cell under the chart, and "source" the sheet with its data.
Public Sub DrawChart(ByVal picture As Chart, ByVal beneath As Range, ByVal source As Worksheet, ByVal fields As Variant)
    Const KIND As Long = 6, HEADING As Long = 7, X_AXIS As Long = 8, Y_AXIS As Long = 14, LABEL_SPACING As Long = 20
    Const COLUMN_GAP As Long = 21, X_VALUES As Long = 23, HAS_LEGEND As Long = 24, FIRST_SERIES As Long = 25
    Dim rank As Long, onSource As String, added As Series, hasColumns As Boolean

    onSource = "='" & Replace(source.Name, "'", "''") & "'!"
    For rank = picture.SeriesCollection.Count To 1 Step -1 ' Excel fills a new chart from the selection
        picture.SeriesCollection(rank).Delete
    Next rank
    hasColumns = (Val(fields(KIND)) = xlColumnClustered Or Val(fields(KIND)) = xlColumnStacked)
    picture.ChartType = Val(fields(KIND))
    For rank = FIRST_SERIES To UBound(fields) Step 4
        Set added = picture.SeriesCollection.NewSeries
        added.Name = onSource & fields(rank)
        added.Values = onSource & fields(rank + 1)
        added.XValues = onSource & fields(X_VALUES)
        If hasColumns Then
            added.Format.Fill.ForeColor.RGB = Val(fields(rank + 2))
        Else
            SetMarks added, Val(fields(rank + 2)), fields(rank + 3)
        End If
    Next rank
    picture.HasTitle = True
    picture.ChartTitle.Text = fields(HEADING)
    picture.ChartTitle.Characters.Font.Size = 11
    picture.HasLegend = (fields(HAS_LEGEND) = "1")
    If fields(HAS_LEGEND) = "1" Then picture.Legend.Position = xlLegendPositionBottom
    If hasColumns Then picture.ChartGroups(1).GapWidth = Val(fields(COLUMN_GAP))
    If Val(fields(LABEL_SPACING)) > 0 Then picture.Axes(xlCategory).TickLabelSpacing = Val(fields(LABEL_SPACING))
    SetAxis picture.Axes(xlCategory), beneath, fields, X_AXIS
    SetAxis picture.Axes(xlValue), beneath, fields, Y_AXIS
End Sub

Private Sub SetMarks(ByVal target As Series, ByVal shade As Long, ByVal marks As String)
    target.Format.Line.ForeColor.RGB = shade
    target.Format.Line.Weight = 1.75
    If marks = "points" Or marks = "name" Then target.Format.Line.Visible = False
    target.MarkerSize = 4
    target.MarkerBackgroundColor = shade
    target.MarkerForegroundColor = shade
    target.MarkerStyle = IIf(marks = "line" Or marks = "name", xlMarkerStyleNone, xlMarkerStyleCircle)
    If marks = "name" Then
        target.HasDataLabels = True
        With target.DataLabels
            .ShowSeriesName = True
            .ShowValue = False
            .Position = xlLabelPositionCenter
        End With
    End If
End Sub

' From "first", the fields are its title, its number format, its least, its most, the base of its logarithm and its step.
' A chart may read a number format in the user's language, so a cell translates it.
Private Sub SetAxis(ByVal target As Axis, ByVal beneath As Range, ByVal fields As Variant, ByVal first As Long)
    target.HasTitle = (fields(first) <> "")
    If fields(first) <> "" Then target.AxisTitle.Text = fields(first)
    beneath.NumberFormat = fields(first + 1)
    target.TickLabels.NumberFormatLocal = beneath.NumberFormatLocal
    target.TickLabelPosition = xlTickLabelPositionLow
    If fields(first + 4) <> "" Then
        target.ScaleType = xlScaleLogarithmic
        target.LogBase = Val(fields(first + 4))
        target.Crosses = xlAxisCrossesMinimum
    End If
    If fields(first + 3) <> "" Then target.MaximumScale = Val(fields(first + 3))
    If fields(first + 2) <> "" Then target.MinimumScale = Val(fields(first + 2))
    If fields(first + 5) <> "" Then target.MajorUnit = Val(fields(first + 5))
End Sub

Public Sub SetUpPage(ByVal target As Worksheet, ByVal fields As Variant)
    Dim rank As Long

    With target.PageSetup
        .PrintArea = fields(2)
        .PrintTitleRows = fields(3)
        .PrintTitleColumns = fields(4)
        .Orientation = IIf(fields(5) = "1", xlLandscape, xlPortrait)
        .Zoom = False
        .FitToPagesWide = Val(fields(6))
        .FitToPagesTall = IIf(fields(7) = "1", 1, False)
    End With
    target.ResetAllPageBreaks
    For rank = 8 To UBound(fields)
        target.HPageBreaks.Add target.Cells(Val(fields(rank)), 1)
    Next rank
End Sub

' Ours begin with the code in fields(2). Any other footer is the user's, and stays.
Public Sub SetFooters(ByVal target As Worksheet, ByVal fields As Variant)
    With target.PageSetup
        If .RightFooter = fields(4) Then Exit Sub
        If .RightFooter <> "" And InStr(.RightFooter, fields(2)) <> 1 Then Exit Sub
        If .LeftFooter = "" Or InStr(.LeftFooter, fields(2)) = 1 Then .LeftFooter = fields(3)
        .RightFooter = fields(4)
        .FirstPageNumber = 1
    End With
End Sub

Public Sub ColorTab(ByVal target As Worksheet, ByVal shade As String)
    If shade = "" Then target.Tab.ColorIndex = xlColorIndexNone Else target.Tab.Color = Val(shade)
End Sub

' For a new sheet only, so that the user's own choices survive a run.
Public Sub SetUpPaper(ByVal target As Worksheet, ByVal fields As Variant)
    With target.PageSetup
        .LeftMargin = Val(fields(3))
        .RightMargin = Val(fields(3))
        .TopMargin = Val(fields(4))
        .BottomMargin = Val(fields(4))
        .PaperSize = Val(fields(2)) ' last, since a printer may lack it
    End With
End Sub

' It shows the sheet that was just added.
Public Sub SetUpWindow(ByVal target As Window, ByVal gridlines As Boolean, ByVal frozenRows As Long)
    On Error Resume Next ' a minimised window has no panes
    target.DisplayGridlines = gridlines
    If frozenRows = 0 Then Exit Sub
    target.SplitRow = frozenRows
    target.FreezePanes = True
End Sub
