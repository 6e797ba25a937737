"""The noise models, each with its statistic and its fit. `registry.py` lists them."""
