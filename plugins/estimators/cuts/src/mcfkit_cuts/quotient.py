"""The unreliability of contracted networks: by reductions, and then by a sum over sets of nodes.

One that stays too large is contracted a little further at random, which keeps the mean. Each stage
is a kernel of its own, so a stage that no replication reaches is never compiled.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mcfkit import kernel
from mcfkit_cuts.arrays import Flags, Floats, Indices
from mcfkit_cuts.simplifying import simplify

_LARGEST = 8
"""The sum over sets takes 3^nodes steps."""
_TINY = 4
"""With so few nodes, as is usual when failure is rare, that sum is quicker than any reduction."""
_LINK_WORK = 5.0
_SET_WORK = 20
"""The nanoseconds for each link of a quotient, and for each set of its nodes."""
_STEP = 0.1
"""The links that a further contraction is expected to repair, for each node too many."""
_LOG_NEGLIGIBLE = -40.0
_SCRATCH_ROWS = 4


class Quotients(NamedTuple):
    """Small networks, one a row. Only a row's first nodes and links are in use."""

    ends: Indices
    log_q: Floats
    terminal: Flags
    nodes: Indices
    """0 once nothing of the network is left to solve."""
    links: Indices
    sides: Floats
    """ln P(a part that was split off has failed), and ln P(none has)."""

    @classmethod
    def of(cls, ends: Indices, log_q: Floats, terminals: Indices, pieces: Indices) -> Quotients:
        """For each row of pieces, the network in which every piece is one node."""
        rows, nodes = pieces.shape
        quotients = cls(
            np.empty((rows, len(ends), 2), np.int32),
            np.empty((rows, len(ends))),
            np.zeros((rows, nodes), np.bool_),
            np.zeros(rows, np.int32),
            np.zeros(rows, np.int32),
            np.tile([-np.inf, 0.0], (rows, 1)),
        )
        _fill(ends.ravel(), log_q, terminals, pieces, np.empty(nodes, np.int32), *quotients[:-1])
        return quotients


def log_unreliabilities(
    ends: Indices, log_q: Floats, terminals: Indices, pieces: Indices, generator: np.random.Generator, persist: bool
) -> tuple[Floats, float]:
    """For each row of pieces: ln X, or NaN if it is too large and `persist` is off. Also the counted work."""
    logs = np.full(len(pieces), -np.inf)
    apart = (pieces[:, terminals] != pieces[:, terminals[:1]]).any(axis=1)
    if not apart.any():
        return logs, 0.0

    nets = Quotients.of(ends, log_q, terminals, pieces[apart])
    numbers = np.empty((_SCRATCH_ROWS, max(len(ends), pieces.shape[1])), np.int32)
    weights = np.empty((2, pieces.shape[1]))
    reducible = np.flatnonzero(nets.nodes > _TINY)
    work = _LINK_WORK * float(nets.links.sum())
    if len(reducible):
        work += simplify(*nets, reducible, numbers, weights)

    for row in np.flatnonzero(nets.nodes > _LARGEST).tolist():
        while persist and nets.nodes[row] > _LARGEST and _contract_further(nets, row, generator, numbers[0]):
            work += simplify(*nets, np.array([row]), numbers, weights)
        if nets.nodes[row] > _LARGEST:
            nets.nodes[row] = 0
            nets.sides[row, 0] = np.logaddexp(*nets.sides[row]) if persist else np.nan

    if (sizes := nets.nodes[nets.nodes > 0]).size:
        _add_sums_over_sets(*nets, np.empty((_LARGEST, _LARGEST)), np.empty((2, 2**_LARGEST)))
        work += float((3.0**sizes + _SET_WORK * 2.0**sizes).sum())
    logs[apart] = nets.sides[:, 0]
    return logs, work


def _contract_further(nets: Quotients, row: int, generator: np.random.Generator, parent: Indices) -> bool:
    """Lets time pass until a few more links are repaired; False if it runs out with none."""
    links = nets.links[row]
    waits = generator.standard_exponential(links)
    return _repair(nets.ends[row], nets.log_q[row], nets.terminal[row], nets.nodes[row], waits, parent)


@kernel
def _fill(
    all_ends: Indices,
    all_log_q: Floats,
    terminals: Indices,
    pieces: Indices,
    name: Indices,
    ends: Indices,
    log_q: Floats,
    terminal: Flags,
    nodes: Indices,
    links: Indices,
) -> None:
    """Numbers the pieces that have links from 0 up, and keeps the links between them."""
    for row in range(len(pieces)):
        piece = pieces[row]
        for v in range(len(name)):
            name[v] = 0
        for v in all_ends:
            name[piece[v]] = 1
        count = 0
        for v in range(len(name)):
            is_linked = name[v]
            name[v] = count
            count += is_linked
        nodes[row] = count
        for v in terminals:
            terminal[row, name[piece[v]]] = True

        count = 0
        for link in range(len(all_log_q)):
            u = name[piece[all_ends[2 * link]]]
            v = name[piece[all_ends[2 * link + 1]]]
            ends[row, count, 0] = u
            ends[row, count, 1] = v
            log_q[row, count] = all_log_q[link]
            count += u != v
        links[row] = count


@kernel
def _repair(ends: Indices, log_q: Floats, terminal: Flags, nodes: int, waits: Floats, parent: Indices) -> bool:
    """A link is repaired at the rate -ln q, so it is still down at time 1 with probability q."""
    links = len(waits)
    rate = 0.0
    first_repair = np.inf
    for link in range(links):
        waits[link] /= abs(log_q[link])
        first_repair = min(first_repair, waits[link])
        rate -= log_q[link]
    elapsed = min(max(first_repair, _STEP * (nodes - _LARGEST) / rate), 1.0)

    # Join the ends of the repaired links. A node's parent is never above it.
    for v in range(nodes):
        parent[v] = v
    any_repaired = False
    for link in range(links):
        u = ends[link, 0]
        v = ends[link, 1]
        while parent[u] != u:
            u = parent[u]
        while parent[v] != v:
            v = parent[v]
        if waits[link] <= elapsed and u != v:
            parent[max(u, v)] = min(u, v)
            terminal[min(u, v)] |= terminal[max(u, v)]
            any_repaired = True

    # Move all the links to the joined nodes, with the chance to stay down for the time that is left.
    for v in range(nodes):
        parent[v] = parent[parent[v]]
    for link in range(links):
        ends[link, 0] = parent[ends[link, 0]]
        ends[link, 1] = parent[ends[link, 1]]
        log_q[link] *= 1 - elapsed
    return any_repaired


@kernel
def _add_sums_over_sets(
    ends: Indices,
    log_q: Floats,
    terminal: Flags,
    nodes: Indices,
    links: Indices,
    sides: Floats,
    between: Floats,
    of_sets: Floats,
) -> None:
    """The unreliability is Σ P(S is the piece of the first terminal), over the sets S that lack some terminal.

    That is P(S is connected) · P(all links out of S fail), and the first factor is one minus the
    same sum within S. It matters only where it is near 1, so the subtraction costs no precision.
    """
    inside = of_sets[0]
    connected = of_sets[1]
    for row in range(len(nodes)):
        terminals = 0
        for v in range(nodes[row]):
            terminals |= terminal[row, v] << v
            for u in range(v):
                between[u, v] = 0.0
        for link in range(links[row] if nodes[row] else 0):
            u = ends[row, link, 0]
            v = ends[row, link, 1]
            between[min(u, v), max(u, v)] += log_q[row, link]

        # For each set, ln P(all the links within it fail).
        inside[0] = 0.0
        for v in range(nodes[row]):
            for lower in range(1 << v):
                log_all = inside[lower]
                for u in range(v):
                    log_all += between[u, v] * (lower >> u & 1)
                inside[lower | 1 << v] = log_all

        # The pieces come in an order in which each follows its parts.
        root = terminals & -terminals
        everything = (1 << nodes[row]) - 1
        for piece in range(everything):
            if not piece & root or not terminals & ~piece:
                continue
            connected[piece] = 1.0
            part = piece
            while part:
                part = (part - 1) & piece
                log_apart = inside[piece] - inside[part] - inside[piece ^ part]
                if part & root and log_apart > _LOG_NEGLIGIBLE:
                    connected[piece] -= connected[part] * math.exp(log_apart)

            if connected[piece] > 0:
                log_cut_off = inside[everything] - inside[piece] - inside[everything ^ piece]
                log_term = sides[row, 1] + math.log(connected[piece]) + log_cut_off
                sides[row, 0] = np.logaddexp(sides[row, 0], log_term)
