"""Readers that every plugin shares: text, tables, XML and distributions as people write them.

What they read while a problem is built is recorded, and becomes the `model` of its results.
"""

import importlib as _importlib
import typing as _typing

from mcfkit.inputs._reading import TableOptions, note_file
from mcfkit.inputs._text import read_bytes, read_text, suffix_of

if _typing.TYPE_CHECKING:
    from mcfkit.inputs._distributions import Distribution, Marginals
    from mcfkit.inputs._foreign import refuse_foreign
    from mcfkit.inputs._notation import distribution
    from mcfkit.inputs._table import Table
    from mcfkit.inputs._tables import make_table, read_table
    from mcfkit.inputs._xml import Element, read_xml
else:
    _MODULES = {
        "Distribution": "_distributions",
        "Element": "_xml",
        "Marginals": "_distributions",
        "Table": "_table",
        "distribution": "_notation",
        "make_table": "_tables",
        "read_table": "_tables",
        "read_xml": "_xml",
        "refuse_foreign": "_foreign",
    }

    def __getattr__(name: str) -> object:
        """These are imported on first use, since most commands need few of them."""
        if name not in _MODULES:
            raise AttributeError(f"module 'mcfkit.inputs' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


__all__ = [
    "Distribution",
    "Element",
    "Marginals",
    "Table",
    "TableOptions",
    "distribution",
    "make_table",
    "note_file",
    "read_bytes",
    "read_table",
    "read_text",
    "read_xml",
    "refuse_foreign",
    "suffix_of",
]
