"""Step 6: what a fit implies, and how far to trust it."""
