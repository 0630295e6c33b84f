"""Step 4: Sequential Monte Carlo. Knows no ecology."""
