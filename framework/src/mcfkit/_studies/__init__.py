"""Several runs at once, and the planning of one: compare, sweep and sample sizes."""
