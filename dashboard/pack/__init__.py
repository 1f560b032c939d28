"""The board pack and the validation report: sections, written as HTML and as a workbook."""
