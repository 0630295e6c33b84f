"""From a user's file to one table of cells. It goes one way: bytes, rows, a DataFrame.

`files` and `workbooks` give rows, `headers` finds the header among them, and `opening` makes the `Table`, from which
`rows` drops what is not data. `numbers` and `dates` then read a column.
"""
