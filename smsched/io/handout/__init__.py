"""A plan as people get it. The terminal, the workbook, the charts and the page all draw on these modules."""
