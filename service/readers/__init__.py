"""Reads users' files, as a central bank or a spreadsheet wrote them.

The modules here find the cells, dates and headings of any table. Each kind of data that can come
from a file has a folder.
"""
