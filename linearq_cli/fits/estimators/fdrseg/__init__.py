"""FDRSeg (Li, Munk and Sieling 2016), which controls the false discovery rate.

`hulls` and `stretches` give the range of means that a segment allows, `layers` finds the fewest
segments, and `programme` finds the least squares among the fits with that many.
"""
