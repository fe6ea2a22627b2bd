"""A network as its file describes it, and as the numbers that a question about it needs."""

from __future__ import annotations

import difflib
import functools
import math
import unicodedata
from collections.abc import Hashable, Sequence
from decimal import Decimal

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

MOST_LINKS = 1_000_000


def logs(*, p: Decimal | None = None, q: Decimal | None = None) -> tuple[float, float]:
    """(ln p, ln q) from either, or NaNs from neither. Decimal subtraction keeps 1 - 0.999999999 exact."""
    if p is None:
        return (math.nan, math.nan) if q is None else logs(p=q)[::-1]
    small = min(p, 1 - p)
    pair = (
        (float(small.ln()) if small < 1e-300 else math.log(small), min(math.log1p(-small), -1e-300))
        if small
        else (-math.inf, 0.0)
    )
    return pair if small == p else pair[::-1]


@attrs.frozen(eq=False, slots=False)
class Topology:
    """Named nodes and the links between them, parallel ones included."""

    origin: str
    ids: Sequence[Hashable]
    ends: Indices
    """Shape (links, 2)."""
    logs: Floats | None = None
    """Each link's own (ln p, ln q), NaN where it has none."""
    labels: Sequence[str] = ()
    one_way: NDArray[np.bool_] | None = None
    """Which links the source says are directed; None if its format does not say."""
    warnings: Sequence[str] = ()

    def __attrs_post_init__(self) -> None:
        if len(self.ends) > MOST_LINKS:
            raise InputError(f"{self.origin} has more than the limit of {MOST_LINKS:,} links")
        if not len(self.ends):
            raise InputError(f"{self.origin} has no links")

    def node(self, name: Hashable) -> int:
        """The node with this id, else with this label; failing those, in any letter case."""
        if isinstance(name, Hashable) and name in self._exact:
            return self._exact[name]
        text = _canonical(name)
        for index, key in zip(self._indexes, (text, text, text.casefold(), text.casefold()), strict=True):
            if len(matches := index.get(key, [])) == 1:
                return matches[0]
            if matches:
                those = ", ".join(str(self.ids[i]) for i in matches[:10])
                raise InputError(f"{self.origin}: {len(matches)} nodes are named {text}; give one of the ids {those}")
        ids, labels = (list(map(_canonical, names[:20_000])) for names in (self.ids, self.labels))
        close = difflib.get_close_matches(text, [*ids, *labels], n=3)
        hint = f"did you mean {' or '.join(close)}?" if close else f"the ids start with {', '.join(ids[:5])}"
        if not text.isascii():
            hint += " (a file in a code page other than Windows-1252 must be saved as UTF-8)"
        raise InputError(f"{self.origin}: no node is named {text}; {hint}")

    @functools.cached_property
    def _exact(self) -> dict[Hashable, int]:
        return {name: node for node, name in enumerate(self.ids)}

    @functools.cached_property
    def _indexes(self) -> list[dict[str, list[int]]]:
        """The nodes by id and by label, as written and then in any letter case."""
        indexes: list[dict[str, list[int]]] = [{}, {}, {}, {}]
        for kind, names in enumerate((self.ids, self.labels)):
            for node, name in enumerate(map(_canonical, names)):
                indexes[kind].setdefault(name, []).append(node)
                indexes[kind + 2].setdefault(name.casefold(), []).append(node)
        return indexes


def _canonical(name: object) -> str:
    return unicodedata.normalize("NFC", str(name)).strip()


@attrs.frozen(eq=False)
class Network:
    """It works if its first terminal reaches all the others through working links and nodes."""

    nodes: int
    ends: Indices
    logs: Floats
    """Each link's (ln p, ln q)."""
    terminals: Indices
    one_way: NDArray[np.bool_] | None = None
    """None if no link is directed."""
    node_logs: tuple[float, float] | None = None
    """Every node's (ln p, ln q); None if nodes never fail."""

    @property
    def is_plain(self) -> bool:
        """Whether links are two-way and nodes perfect, as methods on graphs assume."""
        return self.one_way is None and self.node_logs is None
