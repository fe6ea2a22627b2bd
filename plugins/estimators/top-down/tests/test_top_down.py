import math
import random
from fractions import Fraction

import pytest

import mcfkit
from judging import assert_agrees, assert_honest
from mcfkit_top_down import search


@pytest.fixture
def system(write):
    """Gates are (failures, members), and the last is the top."""

    def built(q, gates):
        parts = [f"components.{name} = {{ q = {chance!r} }}" for name, chance in q.items()]
        places = [*(f"blocks.{name}" for name in list(gates)[:-1]), "system"]
        for place, (failures, members) in zip(places, gates.values(), strict=True):
            parts.append(f"{place} = {{ k = {len(members) - failures + 1}, of = {list(members)} }}")
        return mcfkit.problem("satellite", input=write("system.toml", "\n".join(parts)))

    return built


@pytest.fixture
def short_list(monkeypatch):
    """So that most of the answer must come from the top."""
    monkeypatch.setattr(search, "MOST_LISTED", 2)


def tangle(seed, scale):
    draws = random.Random(seed)
    q = {f"e{i}": scale * 10 ** draws.uniform(-2, 0) for i in range(12)}
    gates = {}
    for g in range(14):
        members = draws.sample([*q, *gates][-13:], draws.randint(2, 4))
        gates[f"g{g}"] = draws.randint(1, len(members)), members
    gates["top"] = 2, list(gates)[-4:]
    return q, gates


def rows_and_columns(n, k, q):
    """At least k rows and k columns have a failure. The truth is by inclusion and exclusion."""
    cells = [[f"c{i}-{j}" for j in range(n)] for i in range(n)]
    gates = {f"row{i}": (1, row) for i, row in enumerate(cells)}
    gates |= {f"column{j}": (1, column) for j, column in enumerate(zip(*cells, strict=True))}
    gates |= {side: (k, [f"{side}{i}" for i in range(n)]) for side in ("row", "column")}
    gates["top"] = 2, ["row", "column"]

    signs = [
        sum((-1) ** (r - i) * math.comb(n, r) * math.comb(r, i) for r in range(max(k, i), n + 1)) for i in range(n + 1)
    ]
    truth = sum(a * b * (1 - q) ** (n * n - i * j) for i, a in enumerate(signs) for j, b in enumerate(signs))
    return {cell: float(q) for row in cells for cell in row}, gates, float(truth)


@pytest.mark.parametrize("scale", [0.9, 1e-2, 1e-120])
@pytest.mark.parametrize("seed", range(3))
def test_no_bias_at_any_rarity(system, short_list, seed, scale):
    problem = system(*tangle(seed, scale))
    truth = mcfkit.run(problem, "exact").complement.estimate
    assert_agrees(problem, "top-down", truth, complement=True, within=0.03, n=200_000)


def test_a_tree_too_large_for_a_diagram(system):
    q, gates, truth = rows_and_columns(24, 8, Fraction(1, 10**5))
    assert_agrees(system(q, gates), "top-down", truth, complement=True, within=0.05)


def test_coverage(system, short_list, monkeypatch):
    monkeypatch.setattr("mcfkit_top_down.top_down._LONGEST_PILOT", 5e6)
    q, gates, truth = rows_and_columns(4, 3, Fraction(1, 100))
    assert_honest(system(q, gates), "top-down", truth, n=3000, seeds=60, easy=True)


def test_importance_and_cut_sets_pass_through_modules(system):
    q, gates = tangle(1, 1e-4)
    q |= {"x": 1e-3, "y": 2e-3, "z": 3e-3, "hidden": 1e-40}
    gates = {"e12": (2, ["x", "y", "z"]), **gates}
    gates["g9"] = 1, [*gates["g9"][1], "e12", "hidden"]
    gates["top"] = 2, ["g9", *gates["top"][1]]
    truth = mcfkit.run(system(q, gates), "exact", explain=True).details
    found = mcfkit.run(system(q, gates), "top-down", explain=True, n=300_000, seed=1).details

    assert found["components"].keys() == truth["components"].keys()
    for name, figures in found["components"].items():
        for key in ("fussell_vesely", "birnbaum"):
            room = figures[f"{key}_bound"] if f"{key}_bound" in figures else 4 * figures[f"{key}_error"]
            assert abs(figures[key] - truth["components"][name][key]) <= room
    assert found["components"]["x"]["fussell_vesely"] == pytest.approx(truth["components"]["x"]["fussell_vesely"], 0.05)
    likely = [cut["members"] for cut in truth["cut_sets"] if "hidden" not in cut["members"]]
    assert [cut["members"] for cut in found["cut_sets"]] == likely
