"""A module for each word of the command line. Its `measure(quick)` prints its tables."""
