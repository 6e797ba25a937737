"""Filling a table: which rows are missing, and computing them safely."""
