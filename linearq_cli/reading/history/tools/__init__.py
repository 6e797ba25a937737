"""One file for each tool. It defines `TOOL`, and is found by lying in this folder."""
