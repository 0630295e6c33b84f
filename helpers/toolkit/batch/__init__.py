"""Running notebooks in numbers: a sweep, a batch from a table, or the whole collection.

`planning` turns what was asked for into runs. `runs` does one, through `notebooks`, and says whether it is current.
`resuming` does those that are not, and `gathering` and `summary_page` set their results side by side.
"""
