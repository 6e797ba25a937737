"""Jitted loops. They check nothing; the methods layer does."""
