"""Reports, workbooks, tables, figures and saved work."""
