"""Exact counts of covers where any one zone meets a need, in whole numbers.

A need is the set of its zones, as the bits of an int. Needs that share no zone are counted apart
and their polynomials multiplied; within a component, the commonest zone is taken or left. A
polynomial Σ c_j x^j, with c_j the covers of j zones, is held as its value at a huge power of two,
so that Python's own integers multiply it.
"""

import functools
import math
import operator
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from mcfkit import Incompatible, check_time
from mcfkit_zones.model import Need

Needs = frozenset[int]

_MOST_WORK = 3e9
_DIGIT = 30
"""The bits in a digit of Python's integers, by which their work is counted."""


def count_covers(needs: Sequence[Need], size: int, chosen: int, budget: float) -> tuple[int, list[float]]:
    """The number of covers of `chosen` among `size` zones, and each zone's share of them."""
    every = {sum(1 << zone for zone in need.zones.tolist()) for need in needs}
    forced = _union(need for need in every if need.bit_count() == 1)
    sets = frozenset(need for need in every if not need & forced)
    left = size - forced.bit_count()
    wanted = chosen - forced.bit_count()
    counter = _Counter(_union(sets).bit_count(), min(budget, _MOST_WORK))

    @functools.cache
    def holding(met: Needs) -> int:
        """The covers that hold one given zone, which meets these needs."""
        return counter.covers(sets - met, left - 1, wanted - 1)

    def share(zone: int) -> float:
        if forced >> zone & 1:
            return 1.0
        counter.spend(0)
        return holding(frozenset(need for need in sets if need >> zone & 1)) / total

    try:
        counter.spend(size * len(sets) * (40 + size / (2 * _DIGIT)))  # for finding each zone's needs
        total = counter.covers(sets, left, wanted)
        return total, list(map(share, range(size))) if total else []
    except RecursionError:
        raise Incompatible("the species overlap in too long a chain") from None


def _union(needs: Iterable[int]) -> int:
    return functools.reduce(operator.or_, needs, 0)


def _zones(bits: int) -> Iterator[int]:
    while bits:
        yield bits & -bits
        bits &= bits - 1


class _Counter:
    def __init__(self, zones: int, budget: float) -> None:
        self._bits = zones + 1
        self._x = 1 << self._bits
        self._budget = budget
        self._spent = 0.0
        self._known: dict[Needs, int] = {}

    def covers(self, needs: Needs, zones: int, wanted: int) -> int:
        """The selections of `wanted` among `zones` zones that meet the needs."""
        involved = _union(needs).bit_count()
        idle = zones - involved
        polynomial = self._polynomial(needs)
        self.spend(300 * involved + polynomial.bit_length() * involved / _DIGIT)

        total = 0
        for j in range(max(wanted - idle, 0), min(involved, wanted) + 1):
            coefficient = polynomial >> (j * self._bits) & (self._x - 1)
            total += coefficient * _choose(idle, wanted - j)
        return total

    def spend(self, nanoseconds: float) -> None:
        check_time()
        self._spent += nanoseconds
        if self._spent > self._budget:
            raise Incompatible(f"the species overlap too much to count within {self._budget / 1e9:g} seconds")

    def _polynomial(self, needs: Needs) -> int:
        """Over the zones that the needs involve."""
        parts: dict[int, list[int]] = {}
        for need in needs:
            touching = [zones for zones in parts if zones & need]
            members = [other for zones in touching for other in parts.pop(zones)]
            parts[need | _union(touching)] = [need, *members]
            self.spend(1500 + len(parts) * (60 + need.bit_length() / _DIGIT))

        polynomials = (self._component(frozenset(part), zones) for zones, part in parts.items())
        return functools.reduce(self._product, polynomials, 1)

    def _component(self, needs: Needs, zones: int) -> int:
        if len(needs) == 1:
            return self._any(zones.bit_count()) - 1
        if needs in self._known:
            return self._known[needs]

        uses = Counter(zone for need in needs for zone in _zones(need))
        self.spend(400 * uses.total() + len(uses) * self._bits)
        smallest = min(needs, key=lambda need: (need.bit_count(), need))
        zone = smallest if smallest.bit_count() == 1 else max(sorted(uses), key=uses.__getitem__)

        def rest(remaining: Needs) -> int:
            unneeded = len(uses) - 1 - _union(remaining).bit_count()
            return self._product(self._polynomial(remaining), self._any(unneeded))

        taken = rest(frozenset(need for need in needs if not need & zone)) << self._bits
        left = 0 if zone in needs else rest(frozenset(need & ~zone for need in needs))
        self._known[needs] = taken + left
        return taken + left

    def _any(self, zones: int) -> int:
        """(1 + x)^zones: each is free to be taken or left."""
        self.spend(4 * (zones * self._bits / _DIGIT) ** 1.6)
        return int((1 + self._x) ** zones)

    def _product(self, a: int, b: int) -> int:
        short, long = sorted((a.bit_length() / _DIGIT, b.bit_length() / _DIGIT))
        self.spend(5 * long * short**0.6)  # Karatsuba's method
        return a * b


_choose = functools.lru_cache(maxsize=4096)(math.comb)
