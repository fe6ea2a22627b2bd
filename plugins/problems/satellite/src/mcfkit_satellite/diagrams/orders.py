"""Orders of variables. Each is a depth-first walk from the top, and they differ in which member they take first.

A diagram's size can differ a thousandfold between them, and none is best on all trees.
"""

from collections.abc import Callable, Iterator, Sequence

from mcfkit import check_time
from mcfkit_satellite.gates import Logic

_MOST_COMPARISONS = 2_000_000
_MOST_NODES = 20_000
"""Past these the order by overlap takes too long, or too much memory."""


def orders(logic: Logic, modules: set[int]) -> Iterator[list[int]]:
    """Lists of all the nodes, the most promising first."""
    influence = _influence(logic)
    yield _walk(logic, lambda node: -influence[node])

    leaves = _leaves(logic, modules)
    yield _walk(logic, lambda node: -leaves[node])
    if logic.top <= _MOST_NODES and sum(len(gate.members) ** 2 for gate in logic.gates) <= _MOST_COMPARISONS:
        yield _by_overlap(logic, modules)
    yield _walk(logic, leaves.__getitem__)


def _walk(logic: Logic, rank: Callable[[int], float]) -> list[int]:
    met: dict[int, None] = {}
    pending = [logic.top]
    while pending:
        node = pending.pop()
        if node not in met:
            met[node] = None
            if node >= logic.size:
                pending.extend(sorted(logic.gates[node - logic.size].members, key=rank)[::-1])
    return list(met)


def _influence(logic: Logic) -> list[float]:
    """The top has 1, and each gate deals its own out among its members (Minato, Ishiura and Yajima, 1990)."""
    influence = [0.0] * logic.top + [1.0]
    for node in range(logic.top, logic.size - 1, -1):
        members = logic.gates[node - logic.size].members
        for member in members:
            influence[member] += influence[node] / len(members)
    return influence


def _leaves(logic: Logic, modules: set[int]) -> list[float]:
    """The leaves below each node if nothing were shared; a module is one leaf."""
    leaves = [1.0] * logic.size
    for node, gate in enumerate(logic.gates, logic.size):
        leaves.append(1.0 if node in modules else sum([leaves[member] for member in gate.members]))
    return leaves


def _by_overlap(logic: Logic, modules: set[int]) -> list[int]:
    """Takes the member with the least share of variables not yet placed, and so follows a chain or a ring."""
    variables = [1 << node for node in range(logic.size)]
    for node, gate in enumerate(logic.gates, logic.size):
        below = 0
        for member in gate.members:
            below |= variables[member]
        variables.append(1 << node if node in modules else below)
    sizes = [bits.bit_count() for bits in variables]

    def novelty(node: int) -> tuple[float, int]:
        return (variables[node] & unplaced).bit_count() / sizes[node], sizes[node]

    unplaced = (1 << logic.top + 1) - 1
    met = {logic.top: None}
    path: list[Sequence[int]] = [logic.gates[-1].members]
    while path:
        check_time()
        if not (rest := [member for member in path.pop() if member not in met]):
            continue
        node = min(rest, key=novelty)
        met[node] = None
        unplaced ^= 1 << node
        path.append(rest)
        if node >= logic.size:
            path.append(logic.gates[node - logic.size].members)
    return list(met)
