"""The models that follow something other than steps of the mean of equal rows."""
