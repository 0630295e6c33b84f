"""Step 1: tables in, files out. Knows no ecology."""
