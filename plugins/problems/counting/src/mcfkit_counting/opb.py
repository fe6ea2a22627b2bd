"""Reads an OPB file, with the lines that model counters add to it in the guise of comments.

* xor x1 x2 1      the parity of some literals (ApproxMC-PB)
* ind 1 2 0        a projection onto some variables; also `* p show 1 2 0`
* w 1 0.9          a literal's weight (PBCount); also `* p weight 1 0.9 0`
"""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

import attrs

from mcfkit import InputError
from mcfkit_counting.knapsacks import Inequality, Knapsacks, inequalities
from mcfkit_counting.model import MOST_VARIABLES

_NUMBER = r"[0-9]{1,40}(?:\.[0-9]{1,40})?"
_TERM = re.compile(rf"\s*([-+]?)\s*({_NUMBER})?\s*\*?\s*(~?)x([0-9]{{1,9}})\b")
_END = re.compile(rf"([<>=≤≥]{{1,2}})\s*([-+]?{_NUMBER})")
_COMMENT = re.compile(r"^[ \t]*\*(.*)", re.MULTILINE)
_DIRECTIVE = re.compile(r"\s*(?:c\s+)?(xor|ind|p\s+show|w|p\s+weight):?\s+([-~]?x?[0-9].*)")
"""A comment that only starts with such a word, as "xor gates follow", is a comment."""
_LITERAL = re.compile(r"([-~]?)x?([0-9]{1,9})")
_WEIGHT = re.compile(r"[0-9]{1,40}/0*[1-9][0-9]{0,40}|([0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})(e[-+]?[0-9]{1,2})?")
_ROUNDING = 1e-6
_LONGEST_SPELLED_PARITY = 4
"""A parity of so many variables is written as 8 clauses. A longer one is an equality with helpers."""


def parse_opb(text: str, origin: str) -> tuple[Knapsacks, list[str]]:
    """The system, and the parts of the file that it does not use."""
    text = text.lower()
    header = re.findall(r"#(variable|constraint)=\s*([0-9]{1,18})", text[:1000])
    stated = {key: int(value) for key, value in header}
    if stated.get("variable", 0) > MOST_VARIABLES:
        raise InputError(f"{origin} has more than the limit of {MOST_VARIABLES:,} variables")

    reader = _Reader(stated.get("variable", MOST_VARIABLES))
    for read, parts in ((reader.statement, _statements(text)), (reader.comment, _comments(text))):
        for line, part in parts:
            try:
                read(part)
            except ValueError as cause:
                raise InputError(f"{origin}, line {line}: {cause}") from None

    found = reader.constraints
    if stated.get("constraint", found) not in (found, found + len(reader.parities)):
        announced = f"the header announces {stated['constraint']} constraints"
        raise InputError(f"{origin}: {announced}, and there are {found or 'no constraints'}")
    if not (found or reader.parities or stated):
        raise InputError(f"{origin}: there are no constraints")
    try:
        system = reader.system(stated.get("variable", reader.highest))
    except ValueError as cause:
        raise InputError(f"{origin}: {cause}") from None
    system = attrs.evolve(system, warnings=[f"{origin}: {warning}" for warning in system.warnings])
    return system, ["the objective"] if reader.has_objective else []


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with the line that it starts in."""
    line = 1
    for statement in _COMMENT.sub("", text).split(";"):
        if words := statement.lstrip():
            yield line + statement[: -len(words)].count("\n"), words
        line += statement.count("\n")


def _comments(text: str) -> Iterator[tuple[int, str]]:
    for line, words in enumerate(text.split("\n"), 1):
        if comment := _COMMENT.match(words):
            yield line, comment[1]


@attrs.define
class _Reader:
    """Its methods raise ValueError with the cause."""

    most: int
    highest: int = 0
    constraints: int = 0
    has_objective: bool = False
    rows: list[Inequality] = attrs.field(factory=list)
    parities: list[tuple[list[int], int]] = attrs.field(factory=list)
    shown: set[int] | None = None
    weights: dict[int, Fraction] = attrs.field(factory=dict)
    """By literal."""

    def statement(self, text: str) -> None:
        if re.match(r"soft:|\[", text):
            raise ValueError("soft constraints (the WBO format) are not supported")
        objective = re.match(r"(min|max):", text)  # it does not change which solutions there are
        self.has_objective |= bool(objective)

        coefficients = defaultdict[int, Fraction](Fraction)
        constant = Fraction(0)
        at = objective.end() if objective else 0
        while term := _TERM.match(text, at):
            sign, number, negated, variable = term.groups()
            if coefficients and not (sign or number or objective):
                raise ValueError("a product of variables is not supported")
            value = Fraction(sign + (number or "1"))
            coefficients[self._variable(variable)] += -value if negated else value
            constant += value if negated else 0
            at = term.end()

        rest = text[at:].strip()
        if objective and not rest:
            return
        if objective or not (end := _END.fullmatch(rest)):
            raise ValueError(f"{rest[:40]!r} stands where a term such as +2 x1, or `>= 3 ;`, should")
        self.rows += inequalities(coefficients, end[1], Fraction(end[2]) - constant)
        self.constraints += 1

    def comment(self, text: str) -> None:
        if not (directive := _DIRECTIVE.match(text)):
            return
        kind = directive[1].split()[-1]
        words = directive[2].replace(";", " ").split()
        if kind == "xor":
            self._parity(words)
        elif kind in ("ind", "show"):
            listed = words[:-1] if words[-1] == "0" else words
            self.shown = self.shown or set()
            self.shown.update(abs(self._literal(word, "a projection is `* ind 1 2 0`")) for word in listed)
        else:
            self._weight(words)

    def system(self, variables: int) -> Knapsacks:
        helpers = 0
        for terms, parity in self.parities:
            helpers += self._add_parity(terms, parity, variables + helpers + 1)

        weights = self._chances()
        warnings = []
        counted = variables if self.shown is None else len(self.shown)
        if self.shown is not None and (hidden := sorted(weights.keys() - self.shown)):
            raise ValueError(f"x{hidden[0]} has a weight, but is not in the projection")
        if 0 < len(weights) < counted:
            others = f"{counted - len(weights):,} of the {counted:,} variables have no weight"
            warnings.append(f"{others}; as in PBCount, both of their values weigh 1")

        # A value that weighs nothing is ruled out, and then the other one weighs 1 as it should.
        self.rows += [Inequality((-v if weight else v,), (1,), 0) for v, weight in weights.items() if weight in (0, 1)]
        weights = {variable: weight for variable, weight in weights.items() if 0 < weight < 1}
        shown = None if self.shown is None else frozenset(self.shown)
        constraints = self.constraints + len(self.parities)
        return Knapsacks(variables, constraints, self.rows, helpers, shown, weights, warnings)

    def _variable(self, digits: str) -> int:
        if not 0 < (variable := int(digits)) <= self.most:
            raise ValueError(f"there is a variable x{variable}; they run from x1 to x{self.most}")
        self.highest = max(self.highest, variable)
        return variable

    def _literal(self, word: str, form: str) -> int:
        if not (literal := _LITERAL.fullmatch(word)):
            raise ValueError(f"{word[:40]!r} is no variable; {form}")
        return self._variable(literal[2]) * (-1 if literal[1] else 1)

    def _parity(self, words: list[str]) -> None:
        form = "an xor is `* xor x1 x2 1`, with its parity, 0 or 1, at the end"
        if len(words) < 2 or words[-1] not in ("0", "1"):
            raise ValueError(form)
        literals = [self._literal(word, form) for word in words[:-1]]
        odd = [variable for variable, times in Counter(map(abs, literals)).items() if times % 2]
        self.parities.append((odd, (int(words[-1]) + sum(literal < 0 for literal in literals)) % 2))

    def _add_parity(self, variables: list[int], parity: int, first_helper: int) -> int:
        """Adds the rows for a parity, and returns how many helpers they have."""
        if len(variables) <= _LONGEST_SPELLED_PARITY:
            for values in itertools.product((0, 1), repeat=len(variables)):
                if sum(values) % 2 != parity:
                    literals = tuple(v if value else -v for v, value in zip(variables, values, strict=True))
                    self.rows.append(Inequality(literals, (1,) * len(literals), len(literals) - 1))
            return 0

        # The sum is the parity plus twice a number, whose binary digits are the helpers.
        digits = ((len(variables) - parity) // 2).bit_length()
        coefficients = dict.fromkeys(variables, Fraction(1))
        coefficients |= {first_helper + digit: Fraction(-2 << digit) for digit in range(digits)}
        self.rows += inequalities(coefficients, "=", Fraction(parity))
        return digits

    def _weight(self, words: list[str]) -> None:
        form = "a weight is `* w LITERAL WEIGHT`, such as `* w 1 0.9`"
        if len(words) < 2 or words[2:] not in ([], ["0"]) or not _WEIGHT.fullmatch(words[1]):
            raise ValueError(form)
        literal = self._literal(words[0], form)
        if self.weights.setdefault(literal, Fraction(words[1])) != Fraction(words[1]):
            raise ValueError(f"the literal {words[0]} has another weight above")

    def _chances(self) -> dict[int, Fraction]:
        """By variable, for those whose values do not both weigh 1."""
        chances = {}
        for variable in sorted(set(map(abs, self.weights))):
            true = self._weight_of(variable)
            false = self._weight_of(-variable)
            if true == false == 1:
                continue
            if abs(true + false - 1) > _ROUNDING:
                weights = f"{float(true):g} and {float(false):g}"
                raise ValueError(f"the weights of x{variable} are {weights}; scale them so that they add up to 1")
            chances[variable] = true / (true + false)
        return chances

    def _weight_of(self, literal: int) -> Fraction:
        """As in PBCount, a literal with no weight has what the other leaves of 1, or else 1."""
        if literal in self.weights:
            return self.weights[literal]
        other = self.weights[-literal]
        return 1 - other if other < 1 else Fraction(1)
