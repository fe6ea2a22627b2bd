"""The exact solver and its explanation, against enumeration in rational numbers."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import number
from mcfkit.capabilities import pack, unpack
from mcfkit_satellite import exact
from mcfkit_satellite.diagrams import building, loops, machine
from mcfkit_satellite.diagrams.factoring import factored
from mcfkit_satellite.gates import NOT, Gate, Logic
from mcfkit_satellite.model import Tree
from mcfkit_satellite.simplification import simplified
from mcfkit_satellite.states import States

SIZE = 7
STATES = list(itertools.product((False, True), repeat=SIZE))


def random_logic(draws, negations):
    gates = []
    for node in range(SIZE, SIZE + 9):
        members = [draws.randrange(max(node - 8, 0), node) for _ in range(draws.randint(2, 4))]
        if negations and draws.random() < 0.3:
            gates.append(Gate(NOT, (members[0],)))
        else:
            gates.append(Gate(draws.randint(1, len(members)), tuple(members)))
    return Logic(SIZE, gates)


def fails(logic, failed):
    works = [not down for down in failed]
    for k, members in logic.gates:
        works.append(not works[members[0]] if k == NOT else sum(works[member] for member in members) >= k)
    return not works[-1]


def tree_of(logic, q):
    logs = np.array([[math.log1p(-float(chance)), math.log(chance)] for chance in q])
    return Tree([str(i) for i in range(logic.size)], logs, logic)


def grid(n):
    """Half of the rows and half of the columns have a failure. No order keeps its diagram small."""
    lines = [range(n * i, n * i + n) for i in range(n)] + [range(i, n * n, n) for i in range(n)]
    gates = [Gate.failing_at(1, line) for line in lines]
    gates += [Gate.failing_at(n // 2, range(start, start + n)) for start in (n * n, n * n + n)]
    return Logic(n * n, [*gates, Gate.failing_at(2, [n * n + 2 * n, n * n + 2 * n + 1])])


@given(st.integers(0, 10**6), st.booleans())
@settings(max_examples=80)
def test_every_figure_keeps_its_digits(seed, negations):
    draws = random.Random(seed)
    logic = random_logic(draws, negations)
    q = [Fraction(draws.randint(1, 8), 9 * 10 ** draws.choice([0, 0, 3, 20])) for _ in range(SIZE)]
    failing = [state for state in STATES if fails(logic, state)]
    if not failing:
        return

    def failure(chances):
        return sum(math.prod(c if down else 1 - c for c, down in zip(chances, state, strict=True)) for state in failing)

    whole = failure(q)
    answer = exact.explain(tree_of(logic, q), 1e9)
    assert float(answer.value) == pytest.approx(float(whole if answer.complement else 1 - whole), rel=1e-11, abs=0)

    details = answer.findings.details
    for i in range(SIZE):
        sound, failed = (failure([*q[:i], value, *q[i + 1 :]]) for value in (0, 1))
        found = details["components"][str(i)]
        # With negations, gains and losses of any size may cancel.
        slack = 1e-12 * float(max(sound, failed)) if negations else 0
        assert float(found["birnbaum"]) == pytest.approx(float(failed - sound), rel=1e-5, abs=slack)
        assert float(found["rrw"]) == pytest.approx(float(whole / sound) if sound else math.inf, rel=1e-5)

    sets = [{str(i) for i in range(SIZE) if state[i]} for state in failing]
    minimal = [cut for cut in sets if not any(other < cut for other in sets)]
    assert details["cut_set_count"] == len(minimal)
    assert sorted(cut["members"] for cut in details["cut_sets"]) == sorted(map(sorted, minimal))


@given(st.integers(0, 10**6))
@settings(max_examples=60)
def test_simplified_gates_and_their_kernel_keep_the_function(seed):
    draws = random.Random(seed)
    logic = random_logic(draws, negations=True)
    known = {draws.randrange(SIZE): draws.random() < 0.5}
    truth = [not fails(logic, [not known.get(i, not down) for i, down in enumerate(state)]) for state in STATES]

    simple = simplified(logic, known)
    if isinstance(simple, bool):
        assert set(truth) == {simple}
    else:
        states = States.of(simple, np.full((SIZE, 2), math.log(0.5)))
        assert unpack(states.works(pack(~np.array(STATES).T)), len(STATES)).tolist() == truth


def test_the_likeliest_of_more_cut_sets_than_a_double_counts():
    """Forty groups of three must all fail; the first member of group i is 100 - i times as likely as the others."""
    groups = [Gate.failing_at(1, range(3 * i, 3 * i + 3)) for i in range(40)]
    logic = Logic(120, [*groups, Gate.failing_at(40, range(120, 160))])
    q = [chance for i in range(40) for chance in ((100 - i) * 1e-12, 1e-12, 1e-12)]

    answer = exact.explain(tree_of(logic, q), 1e9)
    details = answer.findings.details
    assert details["cut_set_count"] == 3**40
    assert float(answer.value / math.prod(number(102 - i) / 10**12 for i in range(40))) == pytest.approx(1, rel=1e-6)
    best, *others = (number(cut["probability"]) for cut in details["cut_sets"])
    assert [float(best / other) for other in others[:81]] == pytest.approx([*np.repeat(range(61, 101), 2), 61 * 62])


@pytest.mark.parametrize("small", [0, 100])
def test_compiled_loops_take_over_at_any_step(monkeypatch, small):
    tree = tree_of(grid(3), [0.1, 1e-20, 0.3] * 3)
    interpreted = exact.explain(tree, 1e9)
    monkeypatch.setattr(loops, "_SMALL", small)
    compiled = exact.explain(tree, 1e9)

    assert float(compiled.value) == pytest.approx(float(interpreted.value), rel=1e-13)
    assert compiled.findings.details["cut_set_count"] == interpreted.findings.details["cut_set_count"] == 9
    for name, measures in interpreted.findings.details["components"].items():
        assert compiled.findings.details["components"][name] == pytest.approx(measures, rel=1e-12)


def test_factoring_keeps_the_function():
    draws = random.Random(1)
    changed = 0
    for _ in range(100):
        terms = [draws.sample(range(SIZE), draws.randint(2, 4)) for _ in range(4)]
        is_sum = draws.random() < 0.5
        gates = [Gate(len(term) if is_sum else 1, tuple(term)) for term in terms]
        logic = Logic(SIZE, [*gates, Gate(1 if is_sum else 4, tuple(range(SIZE, SIZE + 4)))])
        better = factored(logic)
        assert all(fails(better, state) == fails(logic, state) for state in STATES)
        changed += better.gates != logic.gates
    assert changed == 100


def test_a_race_between_orders_gives_the_same_answer(monkeypatch):
    logs = tree_of(grid(6), [0.1] * 36).logs
    alone = exact.solve(exact.solver(grid(6), 1e9), logs, 1e9)
    for name, value in {"_HEAD_START": -1e9, "_TURN": 50, "_LONGEST_RACE": 1e5}.items():
        monkeypatch.setattr(building, name, value)
    assert float(exact.solve(exact.solver(grid(6), 1e9), logs, 1e9).value / alone.value) == pytest.approx(1, rel=1e-12)


def test_a_diagram_that_bursts_is_refused(monkeypatch):
    with pytest.raises(mcfkit.Incompatible, match=r"budget of 0\.02 seconds"):
        exact.solver(grid(24), 2e7)
    monkeypatch.setattr(machine, "MOST_NODES", 2**14)
    with pytest.raises(mcfkit.Incompatible, match="limit of 16,384 nodes"):
        exact.solver(grid(24), 1e10)
