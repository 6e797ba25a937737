"""The reports of benchmark tools, which together are a history with a series for each benchmark."""
