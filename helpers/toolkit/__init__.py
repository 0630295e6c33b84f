"""Tools for other people's data, built on the library. CONTRIBUTING.md has the map.

A file passes through the parts in this order: tables, reading, designs, threshold, report. `answer` and `groups` are
the way in from Python, `app` has the form and the `threshold` command, and `batch` runs notebooks.
"""
