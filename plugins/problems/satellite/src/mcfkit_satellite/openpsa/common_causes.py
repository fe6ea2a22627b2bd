"""Common-cause groups. Each set of members that can fail together becomes an independent event of its own.

With n members whose total failure probability is Q, a set of k has the probability

    beta-factor    (1 - β) Q for k = 1, and β Q for k = n
    MGL            ρ_2 ··· ρ_k (1 - ρ_(k+1)) Q / C(n - 1, k - 1)
    alpha-factor   k α_k Q / (C(n - 1, k - 1) Σ i α_i), which is the form for tests that are not staggered
    phi-factor     φ_k Q
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import attrs

from mcfkit.inputs import Element
from mcfkit_satellite.openpsa.definitions import Definition, Names, Scope, name_of
from mcfkit_satellite.openpsa.expressions import Expressions

MOST_SETS = 20_000
"""In one group. That is every set of 14 members."""

_FIRST_LEVELS = {"beta-factor": 2, "mgl": 2, "alpha-factor": 1, "phi-factor": 1}
_PHI_TOLERANCE = 1e-4
_LONGEST_NAME = 4
"""A set of all the members is named by its group alone if they are more than this."""


@attrs.frozen(eq=False)
class Group:
    name: str
    element: Element
    scope: Scope
    members: list[Definition]

    @classmethod
    def declared(cls, element: Element, scope: Scope, events: Names, *, private: bool) -> Group:
        """The group, whose members are defined by it unless they are elsewhere."""
        tags = [child.tag for child in element.children]
        others = sorted(tag for tag in tags if tag not in ("factor", "factors"))
        if others != ["distribution", "members"] or len(others) == len(tags):
            raise element.error("a common-cause group holds <members>, <distribution> and <factors>")

        name = ".".join([*scope, name_of(element)]) if private else name_of(element)
        members = []
        for member in element.findall("members")[0].children:
            if not events.find(name_of(member), scope):
                events.add("basic-event", member, scope, private=private)
            members.append(events.require(member, scope))
        if len(members) < 2 or len(set(members)) < len(members) or {m.kind for m in members} != {"basic-event"}:
            raise element.error(f"the members of the group {name} must be two or more different basic events")
        return cls(name, element, scope, members)

    def total(self, expressions: Expressions) -> float:
        """The probability that a member fails, by whichever cause."""
        distribution = self.element.findall("distribution")[0]
        if len(distribution.children) != 1:
            raise distribution.error("<distribution> holds one expression")
        return expressions.probability(distribution.children[0], self.scope, f"the distribution of {self.name}")

    def shares(self, expressions: Expressions) -> dict[int, float]:
        """For each size of set that can fail, its probability as a share of the total."""
        model = self.element.require("model").strip().lower()
        if model not in _FIRST_LEVELS:
            raise self.element.error(f"the model is {model}; choose from beta-factor, MGL, alpha-factor, phi-factor")
        n = len(self.members)
        factors = self._factors(model, expressions)

        if model == "beta-factor":
            shares = {1: 1 - factors[0], n: factors[0]}
        elif model == "phi-factor":
            if abs(sum(factors) - 1) > _PHI_TOLERANCE:
                raise self.element.error(f"the phi factors of {self.name} add up to {sum(factors):g}, not 1")
            shares = dict(enumerate(factors, 1))
        else:
            by_size = _by_greek_letters(factors) if model == "mgl" else self._by_alphas(factors)
            self._check_size([k for k, share in enumerate(by_size, 1) if share])
            shares = {k: share / math.comb(n - 1, k - 1) for k, share in enumerate(by_size, 1) if share}

        shares = {size: share for size, share in shares.items() if share}
        self._check_size(list(shares))
        return shares

    def sets_with(self, member: Definition, size: int) -> Iterator[tuple[int, ...]]:
        """The sets of one size that hold a member, as places among the members."""
        place = self.members.index(member)
        others = [other for other in range(len(self.members)) if other != place]
        return (tuple(sorted((place, *rest))) for rest in itertools.combinations(others, size - 1))

    def event_name(self, places: tuple[int, ...]) -> str:
        if len(places) == 1:
            return self.members[places[0]].name
        if len(places) == len(self.members) > _LONGEST_NAME:
            return f"{self.name}[all]"
        return f"{self.name}[{' '.join(self.members[place].name for place in places)}]"

    def _factors(self, model: str, expressions: Expressions) -> list[float]:
        """By level, from the model's first on. One that names no level follows the one before it."""
        listed = [inner for outer in self.element.findall("factors") for inner in outer.children]
        first = _FIRST_LEVELS[model]
        factors = {}
        level = first - 1
        for factor in [*listed, *self.element.findall("factor")]:
            written = factor.attributes.get("level", str(level + 1)).strip()
            if factor.tag != "factor" or len(factor.children) != 1 or not written.isdecimal() or len(written) > 9:
                raise factor.error("write <factor> with one expression, and a whole number as its level")
            level = int(written)
            if level in factors or not first <= level <= len(self.members):
                raise factor.error(f"the level is {level}; each from {first} to {len(self.members)} may stand once")
            factors[level] = expressions.probability(factor.children[0], self.scope, f"a factor of {self.name}")

        if model == "beta-factor":
            if list(factors) not in ([2], [len(self.members)]):
                raise self.element.error(f"the beta-factor group {self.name} takes one factor, for all its members")
        elif not factors or sorted(factors) != list(range(first, first + len(factors))):
            raise self.element.error(f"the factors of {self.name} must have the levels from {first} on, with no gap")
        return [factors[level] for level in sorted(factors)]

    def _by_alphas(self, alphas: list[float]) -> list[float]:
        weights = [k * alpha for k, alpha in enumerate(alphas, 1)]
        if not (total := sum(weights)):
            raise self.element.error(f"the alpha factors of {self.name} are all 0")
        return [weight / total for weight in weights]

    def _check_size(self, sizes: list[int]) -> None:
        counts = itertools.accumulate(math.comb(len(self.members), size) for size in sizes)
        if any(count > MOST_SETS for count in counts):
            raise self.element.error(f"the group {self.name} makes more than the limit of {MOST_SETS:,} events")


def _by_greek_letters(letters: list[float]) -> list[float]:
    """The share of a member's failures that involve exactly 1, 2, ... members."""
    at_least = itertools.accumulate(letters, lambda product, letter: product * letter, initial=1.0)
    return [share * (1 - next_letter) for share, next_letter in zip(at_least, [*letters, 0.0], strict=True)]
