"""Reductions that shrink a small network and keep its unreliability.

The arrays are those of `quotient.Quotients`. `numbers` and `weights` are room to work in.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_cuts.arrays import Flags, Floats, Indices

_MARGIN = 25.0
"""A share of e^-_MARGIN of the unreliability counts as rounding."""
_LOG_HALF = -0.7
_PASS_WORK = 400
_LINK_WORK = 50
"""The nanoseconds of one pass over a network, and for each of its links."""
_ABSORBED, _FREE, _ABSORBING = -1, 0, 1


@kernel
def simplify(
    ends: Indices,
    log_q: Floats,
    terminal: Flags,
    nodes: Indices,
    links: Indices,
    sides: Floats,
    rows: NDArray[np.intp],
    numbers: Indices,
    weights: Floats,
) -> float:
    """Reduces these rows as far as they go, and gives the counted work."""
    work = 0.0
    for row in rows:
        net = ends[row], log_q[row], terminal[row]
        while True:
            nodes[row], links[row] = _tidy(*net, nodes[row], links[row], numbers)
            work += _PASS_WORK + _LINK_WORK * links[row]

            terminals = 0
            for v in range(nodes[row]):
                terminals += terminal[row, v]
            if terminals < 2:
                nodes[row] = 0
                break

            if _bypass(*net, nodes[row], links[row], terminals, sides[row], numbers):
                continue
            if not _absorb(*net, nodes[row], links[row], terminals == nodes[row], sides[row], numbers, weights):
                break
    return work


@kernel
def _tidy(ends: Indices, log_q: Floats, terminal: Flags, nodes: int, links: int, numbers: Indices) -> tuple[int, int]:
    """Drops loops, merges parallel links, and numbers the nodes that have links from 0 up. Gives the new counts."""
    name = numbers[0]
    latest = numbers[1]
    before = numbers[2]
    twin = numbers[3]

    for v in range(nodes):
        name[v] = -1
    for link in range(links):
        if ends[link, 0] != ends[link, 1]:
            name[ends[link, 0]] = 0
            name[ends[link, 1]] = 0
    count = 0
    for v in range(nodes):
        if name[v] == 0:
            name[v] = count
            terminal[count] = terminal[v]
            latest[count] = -1
            twin[count] = -1
            count += 1

    # Chain the links that have the same lower end.
    for link in range(links):
        if ends[link, 0] != ends[link, 1]:
            u = name[ends[link, 0]]
            v = name[ends[link, 1]]
            ends[link, 0] = min(u, v)
            ends[link, 1] = max(u, v)
            before[link] = latest[min(u, v)]
            latest[min(u, v)] = link

    # Of those that also have the same upper end, all but one become loops.
    for u in range(count):
        link = latest[u]
        while link >= 0:
            other = twin[ends[link, 1]]
            if other >= 0 and ends[other, 0] == u:
                log_q[other] += log_q[link]
                ends[link, 1] = u
            else:
                twin[ends[link, 1]] = link
            link = before[link]

    kept = 0
    for link in range(links):
        ends[kept, 0] = ends[link, 0]
        ends[kept, 1] = ends[link, 1]
        log_q[kept] = log_q[link]
        kept += ends[link, 0] != ends[link, 1]
    return count, kept


@kernel
def _bypass(
    ends: Indices,
    log_q: Floats,
    terminal: Flags,
    nodes: int,
    links: int,
    terminals: int,
    sides: Floats,
    numbers: Indices,
) -> bool:
    """Removes nodes of one or two links, no two of them neighbours. A removed link becomes a loop."""
    degree = numbers[0]
    last = numbers[1]
    previous = numbers[2]
    for v in range(nodes):
        degree[v] = 0
        last[v] = 0
    for link in range(links):
        for end in range(2):
            v = ends[link, end]
            degree[v] += 1
            previous[v] = last[v]
            last[v] = link

    changed = False
    for v in range(nodes):
        left = last[v]
        right = previous[v]
        u = ends[left, 0] + ends[left, 1] - v
        w = ends[right, 0] + ends[right, 1] - v
        if degree[v] == 1:
            if terminal[v] and terminals > 1:  # its one link must work, and then u stands for it
                _split_off(sides, log_q[left])
                terminals -= terminal[u]
                terminal[u] = True
            ends[left, 0] = ends[left, 1]
        elif degree[v] == 2 and (not terminal[v] or (terminal[u] and terminal[w])):
            if terminal[v]:
                _split_off(sides, log_q[left] + log_q[right])
                terminals -= 1
            log_q[left] = _in_series(log_q[left], log_q[right], terminal[v])
            ends[left, 0] = u
            ends[left, 1] = w
            ends[right, 0] = ends[right, 1]
            degree[w] = 0
        else:
            continue
        degree[u] = 0
        terminal[v] = False
        changed = True
    return changed


@kernel
def _absorb(
    ends: Indices,
    log_q: Floats,
    terminal: Flags,
    nodes: int,
    links: int,
    all_terminal: bool,
    sides: Floats,
    numbers: Indices,
    weights: Floats,
) -> bool:
    """Contracts each node's one link that outweighs all its others together by _MARGIN.

    A cut through that link is e^-_MARGIN times less likely than the same cut with the node moved
    across it, which is below rounding. The exception is a terminal cut off alone, which is added;
    terminals are absorbed only where every node is one.
    """
    whole = weights[0]
    strongest = weights[1]
    into = numbers[0]
    role = numbers[1]
    for v in range(nodes):
        whole[v] = 0.0
        strongest[v] = 0.0
        into[v] = v
        role[v] = _FREE
    for link in range(links):
        for end in range(2):
            v = ends[link, end]
            whole[v] += log_q[link]
            if log_q[link] < strongest[v]:
                strongest[v] = log_q[link]
                into[v] = ends[link, 1 - end]

    changed = False
    for v in range(nodes):
        outweighs = whole[v] - 2 * strongest[v] > _MARGIN
        if outweighs and (all_terminal or not terminal[v]) and role[v] == _FREE and role[into[v]] != _ABSORBED:
            role[v] = _ABSORBED
            role[into[v]] = _ABSORBING
            terminal[v] = False
            changed = True
            if all_terminal:
                _split_off(sides, whole[v])

    for link in range(links):
        for end in range(2):
            if role[ends[link, end]] == _ABSORBED:
                ends[link, end] = into[ends[link, end]]
    return changed


@kernel
def _split_off(sides: Floats, log_fails: float) -> None:
    """Takes a part that is in series with the rest out of the network."""
    sides[0] = np.logaddexp(sides[0], sides[1] + log_fails)
    sides[1] += _log_other(log_fails)


@kernel
def _in_series(log_left: float, log_right: float, one_works: bool) -> float:
    """ln P(either of two links fails), perhaps given that one of them works."""
    only_right = log_right + _log_other(log_left)
    if not one_works:
        return min(np.logaddexp(log_left, only_right), 0.0)
    only_left = log_left + _log_other(log_right)
    log_both = log_left + log_right
    return min(np.logaddexp(only_left, only_right) - _log_other(log_both), 0.0) if log_both < 0 else 0.0


@kernel
def _log_other(log_chance: float) -> float:
    if log_chance > _LOG_HALF:
        return math.log(-math.expm1(log_chance))
    return math.log1p(-math.exp(log_chance))
