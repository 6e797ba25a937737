"""What the commands' pictures and saved columns share. Matplotlib is imported only to draw."""
