"""The input sheets of a workbook: blank, with an example, or with a case's own data."""
