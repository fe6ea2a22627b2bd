"""A network's cuts as the leaves of a tree. `tree` is its entrance, and says why each failure has one leaf."""
