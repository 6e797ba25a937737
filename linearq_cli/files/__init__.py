"""Reading a series; reading and writing tables."""
