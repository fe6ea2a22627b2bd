"""A network as its files describe it, before a question is asked of it."""

from __future__ import annotations

import difflib
import functools
import unicodedata
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import InputError
from mcfkit_network.model import MOST_LINKS, Floats, Indices

_MOST_SUGGESTED = 20_000


@attrs.frozen(eq=False)
class Failures:
    """What a file says of how each link, node or group fails; NaN where it says nothing."""

    logs: Floats
    """Each one's (ln p, ln q)."""
    repair_hours: Floats

    @classmethod
    def unknown(cls, count: int) -> Failures:
        return cls(np.full((count, 2), np.nan), np.full(count, np.nan))

    @property
    def known(self) -> NDArray[np.bool_]:
        known: NDArray[np.bool_] = ~np.isnan(self.logs[:, 0])
        return known

    def __getitem__(self, chosen: NDArray[np.intp]) -> Failures:
        return Failures(self.logs[chosen], self.repair_hours[chosen])


@attrs.frozen(eq=False)
class Positions:
    points: Floats
    """Each node's (x, y) or (longitude, latitude), NaN where it has none."""
    kind: Literal["degrees", "perhaps degrees", "km", "drawing"]


@attrs.frozen(eq=False)
class Links:
    """One entry a link, parallel ones included."""

    ends: Indices
    """Shape (links, 2)."""
    failures: Failures
    kilometres: Floats
    names: Sequence[tuple[str, ...]]
    """What the file calls each link: nothing, or its name and perhaps further ones."""
    one_way: NDArray[np.bool_]

    @classmethod
    def between(cls, ends: Indices) -> Links:
        count = len(ends)
        return cls(ends, Failures.unknown(count), np.full(count, np.nan), [()] * count, np.zeros(count, np.bool_))

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, chosen: NDArray[np.intp]) -> Links:
        names = [self.names[link] for link in chosen.tolist()]
        return Links(self.ends[chosen], self.failures[chosen], self.kilometres[chosen], names, self.one_way[chosen])


Direction = Literal["unstated", "undirected", "directed", "symmetric"]
"""What a file says of its links as a whole. A symmetric matrix has each link as two opposite arcs."""


@attrs.frozen(eq=False, slots=False)
class Topology:
    origin: str
    ids: Sequence[Hashable]
    links: Links
    direction: Direction = "unstated"
    labels: Sequence[str] = ()
    node_failures: Failures | None = None
    positions: Positions | None = None
    idle: frozenset[str] = frozenset()
    """The names of the links that are out of service, and so left out."""
    refusal: Callable[[str], InputError] | None = None
    """Makes an error that quotes the titles of the links' columns."""

    def __attrs_post_init__(self) -> None:
        if len(self.links) > MOST_LINKS:
            raise InputError(f"{self.origin} has more than the limit of {MOST_LINKS:,} links")
        if not len(self.links):
            raise InputError(f"{self.origin} has no links")

    def node(self, name: Hashable) -> int:
        try:
            node = self.find(name)
        except ValueError as cause:
            raise InputError(f"{self.origin}: {cause}") from None
        if node is None:
            raise InputError(f"{self.origin}: no node is named {canonical(name)}; {self.suggestion(name)}")
        return node

    def find(self, name: Hashable) -> int | None:
        """The node with this id, else with this label; failing those, in any letter case.

        Raises ValueError if there are several.
        """
        if isinstance(name, Hashable) and name in self._exact:
            return self._exact[name]
        text = canonical(name)
        for index, key in zip(self._indexes, (text, text, text.casefold(), text.casefold()), strict=True):
            matches = index.get(key, [])
            if len(matches) > 1:
                those = ", ".join(str(self.ids[node]) for node in matches[:10])
                raise ValueError(f"{len(matches)} nodes are named {text}; give one of the ids {those}")
            if matches:
                return matches[0]
        return None

    def suggestion(self, name: Hashable, others: Sequence[str] = ()) -> str:
        """What a name that fits nothing may have meant."""
        text = canonical(name)
        known = [canonical(entry) for names in (others, self.ids, self.labels) for entry in names[:_MOST_SUGGESTED]]
        close = difflib.get_close_matches(text, list(dict.fromkeys(known)), n=3)
        hint = f"did you mean {' or '.join(close)}?" if close else f"the names start with {', '.join(known[:5])}"
        if not text.isascii():
            hint += " (a file in a code page other than Windows-1252 must be saved as UTF-8)"
        return hint

    def link_between(self, link: int) -> str:
        u, v = self.links.ends[link]
        return f"{self.node_names[u]}-{self.node_names[v]}"

    @functools.cached_property
    def node_names(self) -> Sequence[Hashable]:
        """What results call each node: its label, if that finds it, and otherwise its id."""
        if not any(self.labels):
            return self.ids
        by_id, by_label, *_ = self._indexes

        def name(node: int, label: str) -> Hashable:
            finds = by_id.get(label) or by_label[label]
            return label if label and finds == [node] else self.ids[node]

        return [name(node, canonical(label)) for node, label in enumerate(self.labels)]

    @functools.cached_property
    def _exact(self) -> dict[Hashable, int]:
        return {name: node for node, name in enumerate(self.ids)}

    @functools.cached_property
    def _indexes(self) -> list[Mapping[str, list[int]]]:
        """The nodes by id and by label, as written and then in any letter case."""
        indexes: list[dict[str, list[int]]] = [{}, {}, {}, {}]
        for kind, names in enumerate((self.ids, self.labels)):
            for node, name in enumerate(map(canonical, names)):
                indexes[kind].setdefault(name, []).append(node)
                indexes[kind + 2].setdefault(name.casefold(), []).append(node)
        return list(indexes)


def canonical(name: object) -> str:
    return unicodedata.normalize("NFC", str(name)).strip()
