"""Step 3: growth model, noise and prior, which together make a posterior."""
