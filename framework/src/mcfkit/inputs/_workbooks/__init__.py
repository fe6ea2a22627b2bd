"""Workbooks, read as they look: their values, what each format shows beyond those, and the choice of a sheet."""
