"""Step 8: running notebooks from the command line."""
