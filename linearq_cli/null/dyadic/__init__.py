"""Null replications that keep a separate maximum for each length 1, 2, 4, ...

They give the thresholds of the weights penalty and of H-SMUCE (Pein, Sieling and Munk 2017).
"""
