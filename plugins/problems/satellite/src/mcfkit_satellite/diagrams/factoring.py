"""Takes out what the members of a gate have in common: (a or x) and (b or x) is x or (a and b).

A diagram is then combined with the common part once, and not once for each member.
"""

from collections import Counter

from mcfkit import check_time
from mcfkit_satellite.gates import NOT, Gate, Logic
from mcfkit_satellite.simplification import pruned

_MOST_MEMBERS = 200
"""A wider gate is left as it is, since the work grows with the square of its members."""


def factored(logic: Logic) -> Logic:
    gates = dict(enumerate(logic.gates, logic.size))

    def added(gate: Gate) -> int:
        if len(gate.members) == 1:
            return gate.members[0]
        node = logic.size + len(gates)
        gates[node] = gate
        return node

    for node, gate in enumerate(logic.gates, logic.size):
        if not 1 < len(gate.members) <= _MOST_MEMBERS or 1 not in (gate.k, gate.failures):
            continue
        check_time()
        outer, inner = (_parallel, _series) if gate.k == 1 else (_series, _parallel)
        members = list(gate.members)

        own = [member for member in members if member in gates and member not in logic.shared]
        terms = {m: gates[m].members for m in own if gates[m].k != NOT and gates[m] == inner(list(gates[m].members))}
        while alike := _sharing_most(terms):
            common = [part for part in terms[alike[0]] if all(part in terms[other] for other in alike)]
            rests = [[part for part in terms.pop(member) if part not in common] for member in alike]
            if all(rests):  # otherwise the common part absorbs the others
                common.append(added(outer([added(inner(rest)) for rest in rests])))
            members = [member for member in members if member not in alike] + [added(inner(common))]
        gates[node] = outer(members)
    return pruned(logic.size, gates, logic.top)


def _sharing_most(terms: dict[int, tuple[int, ...]]) -> list[int]:
    """The terms that hold the commonest part, if they are several."""
    for part, count in Counter(part for parts in terms.values() for part in parts).most_common(1):
        if count > 1:
            return [term for term, parts in terms.items() if part in parts]
    return []


def _series(members: list[int]) -> Gate:
    return Gate(len(members), tuple(members))


def _parallel(members: list[int]) -> Gate:
    return Gate(1, tuple(members))
