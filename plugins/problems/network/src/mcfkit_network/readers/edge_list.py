"""A table with a row for each link: source, target, and optionally p or q."""

from decimal import Decimal
from pathlib import Path

import numpy as np

from mcfkit.inputs import Table, read_table
from mcfkit_network.model import MOST_LINKS, Topology
from mcfkit_network.readers.probabilities import SYNONYMS, ignored, link_logs

_COLUMNS = {
    "source": ["from", "src", "from node", "source node", "node1", "node a", "u", "origin", "start", "tail", "a"],
    "target": [
        "to",
        "dst",
        "to node",
        "target node",
        "node2",
        "node b",
        "v",
        "destination",
        "dest",
        "end",
        "head",
        "b",
    ],
    **SYNONYMS,
    "direction": ["directed", "type"],
}
_ONE_WAY = {"directed", "true", "yes", "1"}


def read_edge_list(path: Path) -> Topology:
    table = read_table(path, _COLUMNS, required=("source", "target"), most_rows=MOST_LINKS)
    index: dict[str, int] = {}
    pairs = zip(table.ids("source"), table.ids("target"), strict=True)
    ends = [index.setdefault(name, len(index)) for pair in pairs for name in pair]

    known: dict[tuple[Decimal | None, Decimal | None], tuple[float, float]] = {}
    given = list(zip(_shares(table, "p"), _shares(table, "q"), strict=True))
    for row, pair in enumerate(given):
        if pair not in known:
            try:
                known[pair] = link_logs(*pair)
            except ValueError as cause:
                raise table.error(row, str(cause)) from None

    warnings = [w for place in table.unused() for w in ignored(str(path), table.title(place), table.text(place))]
    warnings += table.twins("source", "target")
    # Gephi marks directed links in a column Type, which in other files holds anything.
    marks = {"directed"} if "direction" in table and table.title("direction").lower() == "type" else _ONE_WAY
    one_way = np.array([cell.lower() in marks for cell in table.text("direction")])
    return Topology(
        str(path),
        list(index),
        np.array(ends, np.int32).reshape(-1, 2),
        np.array([known[pair] for pair in given]),
        one_way=one_way if one_way.any() else None,
        warnings=warnings,
    )


def _shares(table: Table, column: str) -> list[Decimal | None]:
    """A column's probabilities; under a title such as "Availability (%)" a bare number is a percentage."""
    numbers = table.numbers(column)
    if column not in table or "%" not in table.title(column):
        return numbers
    return [n if n is None or "%" in cell else n / 100 for n, cell in zip(numbers, table.text(column), strict=True)]
