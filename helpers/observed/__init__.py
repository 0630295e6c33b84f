"""Step 2: what was measured, namely abundance, light and sea ice."""
