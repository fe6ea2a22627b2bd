"""A circuit, a guide and a list of cuts, laid out for the kernels and run in slices."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit import check_time
from mcfkit.capabilities import Circuit
from mcfkit_top_down.kernels.drawing import draw
from mcfkit_top_down.layout import STEP_COST, Draws, Floats, Gates, Guide, Listed

Cut = tuple[int, ...]

_SLICE = 3e7
"""The nanoseconds between two looks at the time."""
_EVEN = 0.1
"""So much of the list's draws is spread evenly, so that the members of unlikely cuts are measured too."""


@attrs.frozen(eq=False)
class Sampler:
    gates: Gates
    guide: Guide
    fallback: Guide
    listed: Listed
    on_list: float = 0.0
    """The chance to start from a listed cut."""

    def draws(
        self, noting: int, generator: np.random.Generator, n: int, *, work: float = math.inf, cost: float = math.inf
    ) -> Iterator[Draws]:
        """Slices of n replications in all, or of fewer if the work runs out. `cost` is one's, if it is known."""
        while n > 0 and work > 0:
            check_time()
            count = min(n, max(int(min(work, _SLICE) / cost), 4))
            part = draw(self.gates, self.guide, self.fallback, self.listed, self.on_list, noting, count, generator)
            yield part
            n -= count
            work -= STEP_COST * part.steps
            cost = STEP_COST * part.steps / count

    def sample(self, noting: int, generator: np.random.Generator, n: int, work: float) -> Draws:
        """The slices joined."""
        parts = list(self.draws(noting, generator, n, work=work))
        counts = np.concatenate([np.diff(part.ends, prepend=0) for part in parts])
        log_weights = np.concatenate([part.log_weights for part in parts])
        notes = np.concatenate([part.notes for part in parts])
        return Draws(log_weights, np.cumsum(counts), notes, sum(part.steps for part in parts))


def note_owners(draws: Draws) -> NDArray[np.intp]:
    """For each note, its replication."""
    return np.repeat(np.arange(len(draws.ends)), np.diff(draws.ends, prepend=0))


def edge_owners(gates: Gates) -> NDArray[np.intp]:
    """For each member of a gate, that gate's node."""
    return np.repeat(np.arange(len(gates.lack)), np.diff(gates.first))


def gates_of(circuit: Circuit) -> Gates:
    law = circuit.law
    lack = np.concatenate([np.ones(law.size), circuit.failures]).astype(np.int32)
    first = np.concatenate([np.zeros(law.size), circuit.first]).astype(np.int32)
    members = circuit.members.astype(np.int32)

    owners = np.repeat(np.arange(len(lack), dtype=np.int32), np.diff(first))
    served = np.append(0, np.cumsum(np.bincount(members, minlength=len(lack)))).astype(np.int32)
    parents = owners[np.argsort(members, kind="stable")]

    by_hazard = np.argsort(-law.log_p, kind="stable").astype(np.int32)
    return Gates(lack, first, members, served, parents, law.log_q, by_hazard, np.cumsum(-law.log_p[by_hazard]))


def guide_of(gates: Gates, weights: Floats, pulls: Floats, guesses: Floats) -> Guide:
    """Chooses within each gate in proportion to some weights of the members."""
    owners = edge_owners(gates)
    chances = weights / np.bincount(owners, weights)[owners]
    running = np.cumsum(chances)
    return Guide(chances, running - np.append(0.0, running)[gates.first[owners]], pulls, guesses)


def listed_of(cuts: Sequence[Cut], log_q: Floats) -> Listed:
    """The cuts are minimal and distinct, and their probabilities lie within a double's range of one another."""
    first = np.cumsum([0, *map(len, cuts)]).astype(np.int32)
    members = np.fromiter(itertools.chain.from_iterable(cuts), np.int32)
    logs = np.add.reduceat(log_q[members], first[:-1]) if cuts else np.zeros(0)
    log_unit = float(logs.max(initial=-np.inf))
    sizes = np.exp(logs - log_unit)
    chances = (1 - _EVEN) * sizes / sizes.sum() + _EVEN / max(len(cuts), 1)

    # With the commonest members first, many cuts share their first rows.
    by_rank = np.argsort(-np.bincount(members, minlength=len(log_q)), kind="stable")
    ranks = np.argsort(by_rank).tolist()
    words = sorted((sorted([ranks[member] for member in cut]), j) for j, cut in enumerate(cuts))
    trie, last_rows = _trie([word for word, _ in words])
    trie[:, 0] = by_rank[trie[:, 0]]

    ratios = np.zeros(len(trie))
    ratios[last_rows] = (chances / sizes)[[j for _, j in words]]
    starts = np.full(len(log_q), -1, np.int32)
    row = 0
    while row < len(trie):
        starts[trie[row, 0]] = row
        row = trie[row, 1]
    return Listed(first, members, np.cumsum(chances), starts, trie, ratios, log_unit)


def _trie(words: list[list[int]]) -> tuple[NDArray[np.int32], list[int]]:
    """For sorted words, none the start of another: rows of (letter, the row after its subtree), and each's last row."""
    letters: list[int] = []
    afters: list[int] = []
    open_rows: list[int] = []
    last_rows = []
    for word in words:
        common = 0
        while common < len(open_rows) and letters[open_rows[common]] == word[common]:
            common += 1
        for row in open_rows[common:]:
            afters[row] = len(letters)
        open_rows[common:] = range(len(letters), len(letters) + len(word) - common)
        letters += word[common:]
        afters += [0] * (len(word) - common)
        last_rows.append(len(letters) - 1)

    for row in open_rows:
        afters[row] = len(letters)
    return np.column_stack([letters, afters]).astype(np.int32), last_rows
