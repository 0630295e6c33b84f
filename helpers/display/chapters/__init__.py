"""The longer figures and the explorer of each notebook, in a module named after it.

These functions only draw. The notebook does the science, and hands them its results.
"""
