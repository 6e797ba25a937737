"""`power`: what step a test would find, how often, and in how many rows."""
