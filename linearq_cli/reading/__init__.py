"""Reading series from a file, a pipe or an Arrow table. docs/input.md gives the rules.

`source` loads the bytes, `formats` and `text` cut them into columns, `choice` picks the columns,
`values` turns their cells into numbers, and `times` labels and orders the rows. `reader` runs these
steps. A *place* counts from 0 among the table's rows, and from 1 among its columns.
"""
