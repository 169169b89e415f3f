"""Writing a week as clean files or as a workbook, and making up sample weeks."""
