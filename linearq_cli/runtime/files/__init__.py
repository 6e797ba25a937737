"""Writing files safely: permissions, locks, and replacing a file whole."""
