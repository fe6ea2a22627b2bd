"""The exact solver. `frontier` is its entrance."""
