"""The built-in networks."""

import itertools
import re
from collections.abc import Hashable, Iterable, Sequence

import attrs
import numpy as np

from mcfkit import InputError
from mcfkit_network.model import MOST_LINKS
from mcfkit_network.topology import Links, Topology

NAMES = "lab, four-link, dodecahedron, grid:N or complete:N"


@attrs.frozen
class Builtin:
    topology: Topology
    terminals: tuple[Hashable, Hashable]
    p: float = 0.9


def builtin_network(name: str) -> Builtin:
    name = name.lower()

    def topology(ids: Sequence[Hashable], links: Iterable[Sequence[int]]) -> Topology:
        return Topology(f"the example {name}", ids, Links.between(np.array(list(links), np.int32)))

    if name == "lab":
        links = [(1, 2), (1, 3), (2, 3), (2, 5), (3, 4), (4, 5), (4, 7), (5, 6), (6, 7)]
        return Builtin(topology(range(1, 8), ((u - 1, v - 1) for u, v in links)), (1, 4), p=0.5)
    if name == "four-link":
        return Builtin(topology(["s", "a", "b", "t"], [(0, 1), (0, 2), (1, 3), (2, 3)]), ("s", "t"))
    if name == "dodecahedron":
        chords = [10, 7, 4, -4, -7, 10, -4, 7, -7, 4] * 2  # its LCF notation
        pairs = {tuple(sorted((v, (v + step) % 20))) for v in range(20) for step in (1, chords[v])}
        return Builtin(topology(range(20), sorted(pairs)), (0, 15))

    family = re.fullmatch(r"(grid|complete):(\d{1,9})", name)
    if family is None or (n := int(family[2])) < 2:
        raise InputError(f"--example is {name}; choose from {NAMES}, with N at least 2")
    if (2 * n * (n - 1) if family[1] == "grid" else n * (n - 1) // 2) > MOST_LINKS:
        raise InputError(f"the example {name} has more than the limit of {MOST_LINKS:,} links")
    if family[1] == "complete":
        return Builtin(topology(range(n), itertools.combinations(range(n), 2)), (0, n - 1))
    across = ((v, v + 1) for v in range(n * n) if v % n < n - 1)
    return Builtin(topology(range(n * n), [*across, *((v, v + n) for v in range(n * n - n))]), (0, n * n - 1))
