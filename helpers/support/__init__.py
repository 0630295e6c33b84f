"""The machinery under the science, which nobody needs to read to understand a model, a fit or a result.

`files` is the rule for writing results, and `executors` and `jobs` run work in parallel. `progress` and `messages` talk
to the user. `kernel`, `injection` and `text_parameters` are what a notebook needs from Jupyter and papermill.
"""
