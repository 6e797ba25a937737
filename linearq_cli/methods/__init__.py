"""Statistics on arrays. `registry.py` lists the models, and is the place to start."""
