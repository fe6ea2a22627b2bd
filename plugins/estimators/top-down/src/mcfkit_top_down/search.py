"""Looks for the likeliest minimal cut sets: from the top at random, and then by exchanging members of the best."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable

import numpy as np

from mcfkit import check_time
from mcfkit.capabilities import Circuit
from mcfkit_top_down.kernels.shrinking import make_minimal
from mcfkit_top_down.layout import FORCED, STEP_COST, Gates, Indices
from mcfkit_top_down.sampler import Cut, Sampler

MOST_LISTED = 20_000
_LOG_RANGE = math.log(1e-30)
"""A cut that is less likely than this beside the best is not listed."""
_MOST_DRAWS = 20_000
_CUT_COST, _MEMBER_COST = 1000.0, 150.0
"""The nanoseconds that Python takes for a cut, and for each of its members."""
_BATCH_WORDS = 256
_MOST_WORDS = 2**23


class Search:
    def __init__(self, circuit: Circuit, gates: Gates) -> None:
        self._circuit = circuit
        self._gates = gates
        self._log_q: list[float] = gates.log_q.tolist()
        self._found: dict[Cut, float] = {}
        self._tried: set[Cut] = set()
        self._unexpanded: list[tuple[float, Cut]] = []

    def likeliest(self) -> list[Cut]:
        cuts = sorted(self._found, key=self._found.__getitem__, reverse=True)[:MOST_LISTED]
        return [cut for cut in cuts if self._found[cut] > self._found[cuts[0]] + _LOG_RANGE]

    def at_random(self, sampler: Sampler, generator: np.random.Generator, work: float) -> None:
        """Shrinking a cut and keeping it take several times the work of drawing it."""
        draws = sampler.sample(FORCED, generator, _MOST_DRAWS, work / 5)
        self._add(_split(draws.notes, draws.ends.tolist()))

    def by_exchange(self, work: float) -> None:
        """Takes a member out of a likely cut, and tries every component in its place, 64 to a word."""
        size = self._circuit.law.size
        words = -(-size // 64)
        if size * words > _MOST_WORDS:
            return
        components = np.arange(size)
        each_alone = np.full((size, words), ~np.uint64(0))
        each_alone[components, components // 64] ^= np.uint64(1) << (components % 64).astype(np.uint64)

        seen: set[Cut] = set()
        while work > 0 and (rests := self._next_rests(seen, max(_BATCH_WORDS // words, 1))):
            check_time()
            states = np.tile(each_alone, (1, len(rests)))
            for place, rest in enumerate(rests):
                states[list(rest), place * words : (place + 1) * words] = 0
            fails = ~self._circuit.works(states)
            places, added = np.divmod(
                np.flatnonzero(np.unpackbits(fails.view(np.uint8), bitorder="little")), 64 * words
            )

            work -= len(rests) * (64 * words * self._circuit.cost + 3 * _CUT_COST)
            work -= self._add((*rests[place], new) for place, new in zip(places.tolist(), added.tolist(), strict=True))

    def _next_rests(self, seen: set[Cut], count: int) -> list[Cut]:
        """What is left of the likeliest cuts without one member, where that has not been tried."""
        rests: list[Cut] = []
        while self._unexpanded and len(rests) < count:
            _, cut = self._unexpanded[0]
            fresh = (rest for rest in itertools.combinations(cut, len(cut) - 1) if rest not in seen)
            taken = list(itertools.islice(fresh, count - len(rests)))
            seen.update(taken)
            rests += taken
            if len(rests) < count:
                heapq.heappop(self._unexpanded)
        return rests

    def _add(self, cuts: Iterable[Iterable[int]]) -> float:
        """Makes them minimal, by dropping the least likely members first, and keeps them. Returns the work."""
        given = [tuple(sorted(cut)) for cut in cuts]
        fresh = [cut for cut in dict.fromkeys(given) if cut not in self._tried and cut not in self._found]
        self._tried.update(fresh)
        ends = np.cumsum([len(cut) for cut in fresh], dtype=np.int64)
        in_turn = (sorted(cut, key=self._log_q.__getitem__) for cut in fresh)
        members = np.fromiter(itertools.chain.from_iterable(in_turn), np.int32)
        steps = make_minimal(self._gates, ends, members)

        for kept in _split(members, ends.tolist()):
            cut = tuple(sorted([member for member in kept if member >= 0]))
            if cut not in self._found:
                self._found[cut] = sum([self._log_q[member] for member in cut])
                heapq.heappush(self._unexpanded, (-self._found[cut], cut))
        return STEP_COST * steps + _CUT_COST * (len(given) + 2 * len(fresh)) + _MEMBER_COST * len(members)


def _split(members: Indices, ends: list[int]) -> list[list[int]]:
    flat = members.tolist()
    return [flat[start:end] for start, end in itertools.pairwise([0, *ends])]
