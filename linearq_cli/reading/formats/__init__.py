"""Inputs other than delimited text: archives, JSON, workbooks and typed columns."""
