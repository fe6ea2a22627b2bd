"""Models as plain data, which mcfkit, the C program and the peers can all be given."""

import random
from collections.abc import Iterable, Sequence
from pathlib import Path

HOUSE: list[tuple[str, float, float, list[str]]] = [  # id, least and most hours, predecessors
    ("1", 40, 56, []),
    ("2", 24, 32, ["1"]),
    ("3", 20, 40, ["1"]),
    ("4", 16, 48, ["2", "3"]),
    ("5", 10, 30, ["2", "3"]),
    ("6", 15, 30, ["3"]),
    ("7", 20, 25, ["3"]),
    ("8", 30, 50, ["4", "5", "6", "7"]),
    ("9", 40, 60, ["5"]),
    ("10", 8, 16, ["7", "8", "9"]),
]
RESERVE = "12368 13467 14578 124678 1368 2478 358 23578 2568 34678 2567 34567 12678 12467 235678".split()
"""The species that each zone holds."""


def grid_links(rows: int, columns: int) -> list[tuple[int, int]]:
    """Nodes 0 and rows × columns - 1 are opposite corners."""
    nodes = rows * columns
    across = [(v, v + 1) for v in range(nodes) if v % columns < columns - 1]
    return across + [(v, v + columns) for v in range(nodes - columns)]


def random_clauses(variables: int, clauses: int, seed: int) -> list[list[int]]:
    draws = random.Random(seed)
    return [[v * draws.choice((-1, 1)) for v in draws.sample(range(1, variables + 1), 3)] for _ in range(clauses)]


def write_dimacs(path: Path, kind: str, variables: int, rows: Sequence[Sequence[int]], weight: str = "") -> Path:
    lines = [f"p {kind} {variables} {len(rows)}"]
    lines += [f"w {v} {weight}" for v in range(1, variables + 1) if weight]
    lines += [" ".join(map(str, [*row, 0])) for row in rows]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in (header, *rows)))
    return path


def write_schedule(path: Path, tasks: Iterable[tuple[str, float, float, list[str]]]) -> Path:
    """With Beta-PERT durations whose mode is the middle of the range."""
    header = ("id", "optimistic", "most likely", "pessimistic", "predecessors")
    return write_table(path, header, ((i, a, (a + b) / 2, b, ";".join(after)) for i, a, b, after in tasks))
