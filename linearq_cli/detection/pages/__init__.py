"""The pages of `detect --report`. Names and labels come from the data, and always stay text."""
