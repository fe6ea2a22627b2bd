"""Reads inequalities from a table or an OPB file. Coefficients are kept exact, as whole numbers."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from mcfkit import InputError, inputs
from mcfkit_counting.model import MOST_VARIABLES, Inequality, Knapsacks

_RELATIONS = {"<= ≤ =< le": [1], ">= ≥ => ge": [-1], "= == eq": [1, -1]}
_SIGNS = {spelling: signs for spellings, signs in _RELATIONS.items() for spelling in spellings.split()}
_COLUMNS = {
    "rhs": ["bound", "limit", "capacity", "right hand side", "b"],
    "sense": ["relation", "sign", "op", "operator", "type", "direction"],
    "name": ["constraint", "row", "id", "label"],
}
_TERM = re.compile(r"\s*([-+]?)\s*([0-9]{1,40}(?:\.[0-9]{1,40})?)?\s*\*?\s*(~?)x([0-9]{1,9})\b")


def read(path: Path) -> Knapsacks:
    return parse_opb(inputs.read_text(path), str(path)) if ".opb" in path.name.lower() else _table(path)


def _inequalities(coefficients: Mapping[int, Fraction], relation: str, bound: Fraction) -> list[Inequality]:
    """Raises ValueError with the cause. An inequality that always holds is dropped."""
    if relation.lower() not in _SIGNS:
        raise ValueError(f"the relation is {relation!r}; write <=, >= or =")
    scale, rows = math.lcm(*(c.denominator for c in coefficients.values())), []
    for sign in _SIGNS[relation.lower()]:
        whole = {variable: int(sign * c * scale) for variable, c in coefficients.items() if c}
        # a·x with a < 0 is |a|·(not x) - |a|.
        room, unit = (
            math.floor(sign * bound * scale) - sum(min(a, 0) for a in whole.values()),
            math.gcd(*whole.values()) or 1,
        )
        amounts = tuple(abs(a) // unit for a in whole.values())
        if sum(amounts) >= 2**62:
            raise ValueError("as whole numbers, the coefficients add up to more than the limit of 2^62")
        if room // unit < sum(amounts):
            rows.append(Inequality(tuple(v if a > 0 else -v for v, a in whole.items()), amounts, max(room // unit, -1)))
    return rows


def parse_opb(text: str, origin: str) -> Knapsacks:
    stated = {
        key: int(value) for key, value in re.findall(r"#(variable|constraint)=\s*([0-9]{1,18})", text[:1000].lower())
    }
    *statements, rest = re.sub(r"(?m)^[ \t]*\*.*", "", text.lower()).split(";")
    rows, line, count, highest = [], 1, 0, 0
    for statement in (*statements, rest):
        start, line = (
            line + statement[: len(statement) - len(statement.lstrip())].count("\n"),
            line + statement.count("\n"),
        )
        objective = re.match(r"\s*(min|max):", statement)  # it does not change which solutions there are
        coefficients, constant, at = (
            defaultdict[int, Fraction](Fraction),
            Fraction(0),
            objective.end() if objective else 0,
        )
        try:
            while term := _TERM.match(statement, at):
                if coefficients and not (term[1] or term[2]):
                    raise ValueError("a product of variables is not supported")
                if not 0 < (variable := int(term[4])) <= (most := stated.get("variable", MOST_VARIABLES)):
                    raise ValueError(f"there is a variable x{variable}; they run from x1 to x{most}")
                value, at, highest = Fraction(term[1] + (term[2] or "1")), term.end(), max(highest, variable)
                coefficients[variable] += -value if term[3] else value
                constant += value if term[3] else 0
            if not statement[at:].strip() and (objective or not coefficients):
                continue
            if objective or not (
                end := re.fullmatch(r"([<>=≤≥]{1,2})\s*([-+]?[0-9]{1,40}(?:\.[0-9]{1,40})?)", statement[at:].strip())
            ):
                raise ValueError(
                    f"{statement[at:].strip()[:40]!r} stands where a term such as +2 x1, or `>= 3 ;`, should"
                )
            rows += _inequalities(coefficients, end[1], Fraction(end[2]) - constant)
            count += 1
        except ValueError as cause:
            raise InputError(f"{origin}, line {start}: {cause}") from None
    if count != stated.get("constraint", count) or not (count or stated):
        announced = f"the header announces {stated['constraint']} constraints, and " if "constraint" in stated else ""
        raise InputError(f"{origin}: {announced}there are {count or 'no constraints'}")
    if (variables := stated.get("variable", highest)) > MOST_VARIABLES:
        raise InputError(f"{origin} has more than the limit of {MOST_VARIABLES:,} variables")
    return Knapsacks(variables, rows)


def _table(path: Path) -> Knapsacks:
    """A column for each variable, the right-hand side in rhs or b, and optionally the relation in sense."""
    table = inputs.read_table(path, _COLUMNS, required=("rhs",))
    if table.title("rhs").lower() == "b" and any(
        p > table.places["rhs"] and not table.is_text(p) for p in table.unused()
    ):
        raise InputError(f"{path}: b is not the last column, so it may be a variable; name the right-hand side rhs")
    places = [place for place, title in enumerate(table.header) if title and place not in table.places.values()]
    places = [place for place in places if not table.is_text(place)]
    columns, rows = [table.numbers(place) for place in places], []
    for row, (relation, bound) in enumerate(zip(table.text("sense"), table.numbers("rhs"), strict=True)):
        if bound is None:
            raise table.error(row, f"{table.title('rhs')} is empty")
        values = [column[row] for column in columns]
        try:
            if any(value and value.adjusted() < -40 for value in (*values, bound)):
                raise ValueError("a number is below the limit of 1e-40")
            coefficients = {variable: Fraction(value) for variable, value in enumerate(values, 1) if value}
            rows += _inequalities(coefficients, relation.lstrip("'") or "<=", Fraction(bound))
        except ValueError as cause:
            raise table.error(row, str(cause)) from None
    if untitled := [place for place in table.unused() if not table.header[place]]:
        raise InputError(
            f"{path}: {table.title(untitled[0])} has no title; name it as a variable, or `name` or `sense`"
        )
    return Knapsacks(len(places), rows)
