"""Searching a stored series for its maximum, by the method of Huang, Li, Cheng and Peng."""
