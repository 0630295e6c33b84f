"""Step 7: figures, sliders and notebook plumbing. The only layer that draws."""
