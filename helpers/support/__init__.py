"""The machinery under the science, which nobody needs to read to understand a model, a fit or a result.

`results` is the rule for writing, on `manifest` and `writing`. `jobs` runs work in parallel, and `progress` says how
far it has got. `kernel` is what a notebook needs from Jupyter and papermill.
"""
