"""Formulas with the structure of real ones. Each function gives the number of variables, and the clauses."""

import itertools
import random
from collections.abc import Iterable

import models

Formula = tuple[int, list[list[int]]]


def feature_model(features: int, constraints: int) -> Formula:
    """A tree of optional features and groups, with "requires" and "excludes" across it."""
    draws = random.Random(1)
    clauses = [[1]]
    made = 1
    while made < features:
        parent = draws.randint(max(made // 4, 1), made)
        children = list(range(made + 1, min(made + draws.randint(2, 6), features) + 1))
        made = children[-1]
        clauses += [[-child, parent] for child in children]
        kind = draws.choice(["optional", "or", "alternative"])
        clauses += [[-parent, *children]] if kind != "optional" else []
        clauses += _at_most_one(children) if kind == "alternative" else []

    for _ in range(constraints):
        first, second = draws.sample(range(features // 4, features + 1), 2)
        clauses.append([-first, draws.choice((-1, 1)) * second])
    return features, clauses


def circuit(inputs: int, gates: int, checks: int) -> Formula:
    """The inputs of a random circuit of AND and XOR gates that give its last gates the values of one trial run."""
    draws = random.Random(1)
    true = {draws.choice((-1, 1)) * wire for wire in range(1, inputs + 1)}
    clauses = []
    for out in range(inputs + 1, inputs + gates + 1):
        a, b = (draws.choice((-1, 1)) * wire for wire in draws.sample(range(out - inputs, out), 2))
        if draws.random() < 0.25:
            clauses += [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]]
            true.add(out if (a in true) != (b in true) else -out)
        else:
            clauses += [[-out, a], [-out, b], [out, -a, -b]]
            true.add(out if a in true and b in true else -out)
    return inputs + gates, clauses + [[literal] for literal in sorted(true, key=abs)[-checks:]]


def plans(robots: int, side: int, steps: int) -> Formula:
    """The ways in which robots can cross a square of cells, a step or a pause at a time, with no two in one cell."""
    cells = range(side * side)
    moves = {cell: [cell] for cell in cells}
    for first, second in models.grid_links(side, side):
        moves[first].append(second)
        moves[second].append(first)
    states = itertools.product(range(robots), range(steps + 1), cells)
    at = {state: variable for variable, state in enumerate(states, 1)}

    clauses = []
    for robot in range(robots):
        clauses += [[at[robot, 0, robot]], [at[robot, steps, cells[-1] - robot]]]
        for step in range(steps + 1):
            clauses += _at_most_one(at[robot, step, cell] for cell in cells)
        for step, cell in itertools.product(range(steps), cells):
            clauses.append([-at[robot, step, cell], *(at[robot, step + 1, to] for to in moves[cell])])
    for step, cell in itertools.product(range(steps + 1), cells):
        clauses += _at_most_one(at[robot, step, cell] for robot in range(robots))
    return len(at), clauses


def latin_squares(order: int) -> Formula:
    """Those whose first row and first column are in order: 16,942,080 for order 7."""
    every = range(order)
    holds = {entry: variable for variable, entry in enumerate(itertools.product(every, repeat=3), 1)}
    clauses = [[holds[0, i, i]] for i in every] + [[holds[i, 0, i]] for i in every]
    for i, j in itertools.product(every, repeat=2):
        lines = [holds[i, j, k] for k in every], [holds[i, k, j] for k in every], [holds[k, i, j] for k in every]
        for line in lines:
            clauses += [line, *_at_most_one(line)]
    return len(holds), clauses


def independent_sets(side: int) -> Formula:
    return side * side, [[-first - 1, -second - 1] for first, second in models.grid_links(side, side)]


def _at_most_one(variables: Iterable[int]) -> list[list[int]]:
    return [[-first, -second] for first, second in itertools.combinations(variables, 2)]
