"""The report: what it holds, and its page and workbook."""
