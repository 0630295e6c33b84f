"""From a table's cells to observations, daily light or break-out dates.

Nothing is changed on a hunch. Where a file has two readings that would give different answers, the reader raises an
`InputError` that says what it saw and lists the ways out. A column that is named in `ignore` raises no such question.
"""
