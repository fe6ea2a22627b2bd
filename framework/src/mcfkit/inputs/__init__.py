"""Readers that every plugin shares: text, tables and distributions as people write them."""

from mcfkit.inputs._distributions import Distribution, Marginals
from mcfkit.inputs._notation import distribution
from mcfkit.inputs._table import Table, read_table
from mcfkit.inputs._text import read_bytes, read_text

__all__ = ["Distribution", "Marginals", "Table", "distribution", "read_bytes", "read_table", "read_text"]
