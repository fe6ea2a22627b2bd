"""The compiled loops. Their entrances are `drawing` and `shrinking`."""
