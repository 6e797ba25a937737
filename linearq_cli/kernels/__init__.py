"""The compiled inner loops. They check no input and allocate nothing; the methods layer does both.

A series enters as its prefix sums, so an interval (start, end] is a pair of positions. Its *total*
is the sum of its sufficient statistics, and its *excess* is the total less what the null mean would
give. A *block* of *level* k is an aligned run of 2**k positions.
"""
