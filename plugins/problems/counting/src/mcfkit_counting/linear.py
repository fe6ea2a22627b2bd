"""Reads inequalities from a table or an OPB file."""

import re
from fractions import Fraction
from pathlib import Path

from mcfkit import InputError, inputs
from mcfkit_counting.knapsacks import Knapsacks, inequalities
from mcfkit_counting.opb import parse_opb

_COLUMNS = {
    "rhs": ["bound", "limit", "capacity", "right hand side", "b"],
    "sense": ["relation", "sign", "op", "operator", "type", "direction"],
    "name": ["constraint", "row", "id", "label"],
}
_NO_VARIABLE = re.compile(r"(grand )?total|sum|lhs|slack|used|usage|active|enabled|min|max|lower|upper|lb|ub", re.I)
_FIGURE = re.compile(r"[-\u2013\u2014]?|[-(]?[$€£¥]? ?\d[\d.,]*\)?")
"""How an account shows a number: a dash for 0, brackets below 0, a currency's sign."""
_OTHER_FORMATS = {".lp": "an LP file", ".mps": "an MPS file"}
_LEAST_EXPONENT = -40


def read(path: Path) -> Knapsacks:
    suffix = inputs.suffix_of(path)
    if suffix in _OTHER_FORMATS:
        raise InputError(f"{path} is {_OTHER_FORMATS[suffix]}, which is not read; have your solver write it as OPB")
    is_opb = ".opb" in path.name.lower() or suffix in (".pb", ".pbo", ".wbo")
    if not is_opb and not re.match(rb"\s*\*\s*#variable=", inputs.read_bytes(path)):
        return _table(path)

    system, unused = parse_opb(inputs.read_text(path), str(path))
    inputs.note_file(path, "OPB", unused)
    return system


def _table(path: Path) -> Knapsacks:
    """A column for each variable, the right-hand side in rhs or b, and optionally the relation in sense."""
    table = inputs.read_table(path, _COLUMNS, required=("rhs",))
    places = _variables(table)
    columns = [table.numbers(place) for place in places]

    rows = []
    for row, (relation, bound) in enumerate(zip(table.text("sense"), table.numbers("rhs"), strict=True)):
        if bound is None:
            raise table.error(row, f"{table.title('rhs')} is empty")
        values = [column[row] for column in columns]
        if any(value and value.adjusted() < _LEAST_EXPONENT for value in (*values, bound)):
            raise table.error(row, f"a number is below the limit of 1e{_LEAST_EXPONENT}")
        coefficients = {variable: Fraction(value) for variable, value in enumerate(values, 1) if value}
        try:
            rows += inequalities(coefficients, relation.lstrip("'") or "<=", Fraction(bound))
        except ValueError as cause:
            raise table.error(row, str(cause)) from None
    return Knapsacks(len(places), len(table.rows), rows)


def _variables(table: inputs.Table) -> list[int]:
    """The columns that hold no words and have no other meaning."""
    rhs = table.places["rhs"]
    is_followed = any(place > rhs and not table.is_text(place) for place in table.unused())
    if table.header[rhs].lower() == "b" and is_followed and not table.named("rhs"):
        raise table.lacks("rhs", why="b is not the last column, so it may be a variable")
    if untitled := [place for place in table.unused() if not table.header[place]]:
        raise table.refusal(f"{table.title(untitled[0])} has no title; name it as a variable, or `name` or `sense`")

    titled = [place for place, title in enumerate(table.header) if title and place not in table.places.values()]
    places = [place for place in titled if not table.is_text(place)]
    rivals = table.rivals("rhs")
    for place in places:
        title = table.header[place]
        if place in rivals or _NO_VARIABLE.fullmatch(title):
            table.warn(f'{title!r} is taken as a variable; if it is none, give --ignore-columns "{title}"')
    table.use(places, "variables")

    for place in table.unused():
        if all(map(_FIGURE.fullmatch, table.text(place))):
            title = table.title(place)
            table.warn(f'{title!r} is taken as no variable; write plain numbers, or give --ignore-columns "{title}"')
        if "sense" not in table and any(re.fullmatch(r"'?[<>=≤≥]{1,2}", cell) for cell in table.text(place)):
            raise table.lacks("sense", why=f"though {table.title(place)} holds relations")
    table.warn_unused(r"^(active|enabled?|include|status)$", "every row is a constraint")
    return places
