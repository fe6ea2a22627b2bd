"""Exact counts of covers, in whole numbers.

A need is the set of its zones, as the bits of an int. Needs that share no zone are counted apart
and their polynomials multiplied; within a component, the commonest zone is taken or left. A
polynomial Σ c_j x^j, with c_j the covers of j zones, is held as its value at a huge power of two,
so that Python's own integers multiply it.
"""

import functools
import math
import operator
from collections import Counter
from collections.abc import Iterator, Sequence

from mcfkit import Answer, Findings, Incompatible
from mcfkit_zones.findings import irreplaceability
from mcfkit_zones.model import Need, Region

Needs = frozenset[int]

_MOST_WORK = 3e9


def solve(region: Region, needs: Sequence[Need], chosen: int, budget: float) -> Answer:
    size, sets = len(region.free), frozenset(sum(1 << zone for zone in need.zones.tolist()) for need in needs)
    forced = _union(frozenset(need for need in sets if need.bit_count() == 1))
    sets, wanted = frozenset(need for need in sets if not need & forced), chosen - forced.bit_count()
    counter = _Counter(_union(sets).bit_count(), min(budget, _MOST_WORK))
    try:
        counter.spend(size * len(sets) * (40 + size / 60))  # for finding each zone's needs
        if not (total := counter.covers(sets, size - forced.bit_count(), wanted)):
            return Answer(
                0, findings=Findings(warnings=["no selection of this size covers every species: it is too small"])
            )

        @functools.cache
        def holding(met: Needs) -> float:
            return counter.covers(sets - met, size - forced.bit_count() - 1, wanted - 1) / total

        shares = [
            1.0 if forced >> zone & 1 else holding(frozenset(n for n in sets if n >> zone & 1)) for zone in range(size)
        ]
    except RecursionError:
        raise Incompatible("the species overlap in too long a chain") from None
    return Answer(total, findings=irreplaceability(region, shares, [0.0] * size))


def _union(needs: Needs) -> int:
    return functools.reduce(operator.or_, needs, 0)


def _zones(bits: int) -> Iterator[int]:
    while bits:
        yield bits & -bits
        bits &= bits - 1


class _Counter:
    def __init__(self, zones: int, budget: float) -> None:
        self._digits, self._budget, self._left = zones + 1, budget, budget
        self._x = 1 << self._digits
        self._known: dict[Needs, int] = {}

    def covers(self, needs: Needs, zones: int, wanted: int) -> int:
        """The selections of `wanted` among `zones` zones that meet the needs."""
        involved, polynomial = _union(needs).bit_count(), self._polynomial(needs)
        idle, total = zones - involved, 0
        self.spend(300 * involved + polynomial.bit_length() * involved / 30)
        for j in range(max(wanted - idle, 0), min(involved, wanted) + 1):
            total += (polynomial >> (j * self._digits) & (self._x - 1)) * _choose(idle, wanted - j)
        return total

    def _polynomial(self, needs: Needs) -> int:
        """Over the zones that the needs involve."""
        parts: dict[int, list[int]] = {}
        for need in needs:
            touching = [zones for zones in parts if zones & need]
            parts[functools.reduce(operator.or_, touching, need)] = [need, *(n for z in touching for n in parts.pop(z))]
            self.spend(1500 + len(parts) * (60 + need.bit_length() / 30))
        return functools.reduce(
            self._product, (self._component(frozenset(part), zones) for zones, part in parts.items()), 1
        )

    def _component(self, needs: Needs, zones: int) -> int:
        if len(needs) == 1:
            return self._any(zones.bit_count()) - 1
        if needs not in self._known:
            uses = Counter(zone for need in needs for zone in _zones(need))
            self.spend(400 * uses.total() + len(uses) * self._digits)
            smallest = min(needs, key=lambda need: (need.bit_count(), need))
            zone = smallest if smallest.bit_count() == 1 else max(sorted(uses), key=uses.__getitem__)

            def rest(remaining: Needs) -> int:
                return self._product(
                    self._polynomial(remaining), self._any(len(uses) - 1 - _union(remaining).bit_count())
                )

            taken = rest(frozenset(need for need in needs if not need & zone)) << self._digits
            self._known[needs] = taken + (0 if zone in needs else rest(frozenset(need & ~zone for need in needs)))
        return self._known[needs]

    def _any(self, zones: int) -> int:
        """(1 + x)^zones: each is free to be taken or left."""
        self.spend(4 * (zones * self._digits / 30) ** 1.6)
        return int((1 + self._x) ** zones)

    def _product(self, a: int, b: int) -> int:
        short, long = sorted((a.bit_length() / 30, b.bit_length() / 30))
        self.spend(5 * long * short**0.6)
        return a * b

    def spend(self, nanoseconds: float) -> None:
        self._left -= nanoseconds
        if self._left < 0:
            raise Incompatible(f"the species overlap too much to count within {self._budget / 1e9:g} seconds")


_choose = functools.lru_cache(maxsize=4096)(math.comb)
