"""Turns a file, whether text or a workbook, into rows of text."""
