"""Reads users' files, as a central bank, an exchange or a spreadsheet wrote them.

`tables` turns a file into rows of text. The modules here read the numbers, dates and tenors in
those, and each kind of data that can come from a file has a folder.
"""
