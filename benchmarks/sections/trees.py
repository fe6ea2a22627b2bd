"""Fault trees: the exact solver against three other decision diagrams, and sampling where diagrams burst.

The trees are generated. To add your own, name a folder of Open-PSA files in the variable MCF_TREES.
"""

import math
import os
import random
import tempfile
import time
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from mcfkit_satellite import exact

import mcfkit
import peers
import report

_PEERS = ("repyability", "oxidd", "dd")
_LIMIT = 20
_BUDGET = 2e10
_CRUDE_SECONDS = 60

Gates = dict[str, tuple[int, Sequence[str]]]
"""By name: how many members must fail, and the members. What is no gate is a basic event."""


def measure(quick: bool) -> None:
    supplied = sorted(Path(os.environ["MCF_TREES"]).glob("*.xml")) if os.environ.get("MCF_TREES") else []
    with tempfile.TemporaryDirectory() as folder:
        sizes = (30,) if quick else (30, 40, 50)
        generated = [_written(Path(folder, f"plant-{size}.xml"), _plant(size), 0.01) for size in sizes]
        unsolved = _compare_solvers([*generated, *supplied])
        _known_answers(Path(folder), quick)
        if unsolved:
            _two_methods(unsolved, 2 if quick else _CRUDE_SECONDS)


def _compare_solvers(paths: Sequence[Path]) -> list[Path]:
    report.heading("Exact fault trees")
    report.paragraph(
        f"CPU time from the gates to the probability, without imports or reading; a peer has {_LIMIT} s and "
        f"{peers.MEMORY_GIB} GiB. oxidd and dd (CUDD) take the variables depth first, and their nodes are summed in "
        "Python, since neither weighs them. An answer that differs from mcfkit's within nine digits is marked."
    )
    _solved(paths[0])
    unsolved = []

    def rows() -> Iterator[Sequence[str]]:
        for path in paths:
            if ours := _solved(path):
                yield _race(path, ours)
            else:
                unsolved.append(path)

    report.table(("Tree", "Top event", "mcfkit", *map(peers.named, _PEERS), "Speed-up on repyability"), rows())
    return unsolved


def _problem(path: Path) -> mcfkit.Problem:
    return mcfkit.problem("fault-tree", input=path, mission_time=8760)


def _solved(path: Path) -> peers.Reply | None:
    tree = _problem(path)._analysis.tree
    began = time.process_time()
    try:
        answer = exact.solve(exact.solver(tree.logic, _BUDGET), tree.logs, _BUDGET)
    except mcfkit.Incompatible:
        return None
    return peers.Reply(time.process_time() - began, float(answer.value if answer.complement else 1 - answer.value))


def _race(path: Path, ours: peers.Reply) -> Sequence[str]:
    tree = _problem(path)._analysis.tree
    model = {"q": [math.exp(log_q) for log_q in tree.logs[:, 1]], "gates": tree.logic.gates}
    replies = [peers.call(peer, "top_event", _LIMIT, **model) for peer in _PEERS]

    def cell(reply: peers.Reply | str) -> str:
        if isinstance(reply, str):
            return reply
        agrees = math.isclose(reply.value, ours.value, rel_tol=1e-9)
        return report.seconds(reply.seconds) if agrees else f"**differs**: {reply.value:.9e}"

    gain = "-" if isinstance(replies[0], str) else report.ratio(replies[0].seconds / ours.seconds)
    return path.stem, f"{ours.value:.5e}", report.seconds(ours.seconds), *map(cell, replies), gain


def _known_answers(folder: Path, quick: bool) -> None:
    report.heading("Rare trees that are too large for a diagram")
    report.paragraph(
        "The basic events form a square, and the answers follow by counting. `auto` to ±1%, on one worker; the CPU "
        "time includes its try of `exact`."
    )
    cases = {
        "two in a row or column of 30, q 1e-7": (_rooks, 30, 2, Fraction(1, 10**7)),
        "6 rows and 6 columns of 30, q 1e-5": (_lines, 30, 6, Fraction(1, 10**5)),
        "20 rows and 20 columns of 40, q 1e-4": (_lines, 40, 20, Fraction(1, 10**4)),
        "every row and column of 25, q 1e-3": (_lines, 25, 25, Fraction(1, 10**3)),
    }

    def row(title: str) -> Sequence[str]:
        build, n, k, q = cases[title]
        gates, truth = build(n, k, q)
        seconds, result = _timed(_written(folder / "square.xml", gates, float(q)), "auto", rel_error=0.01, max_time=20)
        found = result.complement
        outcome = f"{result.estimator}, {result.stopped}" + ("" if result.trusted else ", not trusted")
        return title, f"{float(truth):.4e}", report.deviation(found.estimate, float(truth)), outcome, seconds

    report.table(
        ("Tree", "Top event", "Deviation", "Method and stop", "Time"), map(row, list(cases)[: 1 if quick else None])
    )


def _two_methods(paths: Sequence[Path], crude_seconds: float) -> None:
    report.heading("Trees that the diagram does not solve")
    report.paragraph("Two methods that share no sampling code, with their 95% intervals and CPU times.")

    def rows() -> Iterator[Sequence[object]]:
        for path in paths:
            for estimator, goal in {"top-down": {"rel_error": 0.001}, "crude": {"max_time": crude_seconds}}.items():
                try:
                    seconds, result = _timed(path, estimator, **goal)
                except mcfkit.Incompatible:
                    continue
                found = result.complement
                interval = f"[{found.ci.low:.4e}, {found.ci.high:.4e}]"
                yield path.stem, estimator, f"{found.estimate:.4e}", interval, f"{result.n:,}", seconds

    report.table(("Tree", "Method", "Top event", "Interval", "Replications", "Time"), rows())


def _timed(path: Path, estimator: str, **goal: float) -> tuple[str, mcfkit.Result]:
    mcfkit.run(mcfkit.problem("fault-tree"), "top-down", n=100, workers=1)  # loads the kernels
    began = time.process_time()
    result = mcfkit.run(_problem(path), estimator, seed=1, workers=1, **goal)
    return report.seconds(time.process_time() - began), result


def _written(path: Path, gates: Gates, q: float) -> Path:
    lines = ["<opsa-mef>"]
    for name, (failures, members) in gates.items():
        inputs = "".join(f'<event name="{member}"/>' for member in members)
        lines.append(f'<define-gate name="{name}"><atleast min="{failures}">{inputs}</atleast></define-gate>')
    events = {member for _, members in gates.values() for member in members} - gates.keys()
    lines += [f'<define-basic-event name="{name}"><float value="{q}"/></define-basic-event>' for name in sorted(events)]
    path.write_text("\n".join([*lines, "</opsa-mef>"]))
    return path


def _plant(systems: int) -> Gates:
    """Each system has three trains, which fail by their own parts or with one of the systems shortly before."""
    draws = random.Random(systems)
    gates: Gates = {}
    for system in range(systems):
        supports = [f"system{other}" for other in range(max(system - 14, 0), system)]
        trains = [f"train{system}-{train}" for train in range(3)]
        for train in trains:
            gates[train] = 1, [f"{train}-pump", f"{train}-valve", *draws.sample(supports, min(len(supports), 1))]
        gates[f"system{system}"] = draws.choice([2, 2, 3]), trains
    used = {member for _, members in gates.values() for member in members}
    ends = [name for name in gates if name not in used]
    return gates | {"top": (min(len(ends), 2), ends)}


def _square(n: int, failures: int) -> Gates:
    rows = {f"row{i}": (failures, [f"e{i}-{j}" for j in range(n)]) for i in range(n)}
    return rows | {f"column{j}": (failures, [f"e{i}-{j}" for i in range(n)]) for j in range(n)}


def _rooks(n: int, k: int, q: Fraction) -> tuple[Gates, Fraction]:
    """With k = 2 it works while the failures stand like rooks that do not attack one another."""
    gates = _square(n, k)
    works = sum(math.comb(n, j) ** 2 * math.factorial(j) * q**j * (1 - q) ** (n * n - j) for j in range(n + 1))
    return gates | {"top": (1, list(gates))}, 1 - works


def _lines(n: int, k: int, q: Fraction) -> tuple[Gates, Fraction]:
    """At least k rows and k columns hold a failure. Inclusion and exclusion, over the lines that failures keep to."""
    sides = {side: (k, [f"{side}{i}" for i in range(n)]) for side in ("row", "column")}
    signs = [
        sum((-1) ** (r - i) * math.comb(n, r) * math.comb(r, i) for r in range(max(k, i), n + 1)) for i in range(n + 1)
    ]
    truth = sum(a * b * (1 - q) ** (n * n - i * j) for i, a in enumerate(signs) for j, b in enumerate(signs))
    return _square(n, 1) | sides | {"top": (2, list(sides))}, truth
