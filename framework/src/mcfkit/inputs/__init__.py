"""Readers that every plugin shares: text, tables and distributions as people write them."""

import typing as _typing

from mcfkit.inputs._distributions import Distribution, Marginals
from mcfkit.inputs._notation import distribution
from mcfkit.inputs._text import read_bytes, read_text

if _typing.TYPE_CHECKING:
    from mcfkit.inputs._table import Table, read_table
else:

    def __getattr__(name: str) -> object:
        """The table reader is imported on first use, since most commands read no table."""
        if name not in ("Table", "read_table"):
            raise AttributeError(f"module 'mcfkit.inputs' has no attribute {name!r}")
        from mcfkit.inputs import _table

        return getattr(_table, name)


__all__ = ["Distribution", "Marginals", "Table", "distribution", "read_bytes", "read_table", "read_text"]
