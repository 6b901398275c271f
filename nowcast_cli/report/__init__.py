"""The release-day report: charts, the HTML page and the workbook."""
