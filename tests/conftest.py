"""What is not collected."""

collect_ignore = ["released"]  # nbval would run these notebooks, which have no outputs to compare
