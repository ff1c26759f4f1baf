"""Finds a table in any text file or workbook, and gives its columns as numbers."""
