"""Finds the gates whose components serve nothing outside them (Dutuit and Rauzy, 1996)."""

from mcfkit_satellite.gates import NOT, Logic


def modules(logic: Logic) -> set[int]:
    """The top, and the independent gates that work while all their components do.

    A depth-first walk dates every visit. A gate is independent if all below it is visited only between the
    walk's entering and leaving it. The second condition makes the minimal cut sets of the whole those of its modules.
    """
    first, left, last = _dates(logic)
    earliest = first[: logic.size]
    latest = last[: logic.size]
    works = [True] * logic.size
    found = {logic.top}

    for node, gate in enumerate(logic.gates, logic.size):
        since = min([earliest[member] for member in gate.members])
        until = max([latest[member] for member in gate.members])
        earliest.append(min(since, first[node]))
        latest.append(max(until, last[node]))
        works.append(logic.coherent or (gate.k != NOT and sum([works[member] for member in gate.members]) >= gate.k))
        if first[node] < since and until < left[node] and works[node]:
            found.add(node)
    return found


def _dates(logic: Logic) -> tuple[list[int], list[int], list[int]]:
    """For each node: when the walk first meets it, when it leaves it then, and when it last meets it."""
    first, left, last = ([0] * (logic.top + 1) for _ in range(3))
    pending = [logic.top]
    date = 0
    while pending:
        node = pending.pop()
        date += 1
        if node < 0:
            left[~node] = date
            continue
        last[node] = date
        if not first[node]:
            first[node] = date
            if node >= logic.size:
                pending.append(~node)
                pending.extend(logic.gates[node - logic.size].members)
    return first, left, last
