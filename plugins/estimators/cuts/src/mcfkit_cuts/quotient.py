"""The unreliability of a contracted network: by reductions, and then by a sum over sets of nodes.

One that stays too large is contracted a little further at random, which keeps the mean.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcfkit import kernel
from mcfkit_cuts.arrays import Floats, Indices

_LARGEST = 8
"""The sum over sets takes 3^nodes steps."""
_MARGIN = 25.0


class Quotient(NamedTuple):
    """Working arrays: the first few entries are the links, and a node's number is below len(terminal)."""

    a: Indices
    b: Indices
    log_q: Floats
    terminal: NDArray[np.bool_]
    name: Indices
    """Scratch for numbering nodes; -1 between uses."""


@kernel
def log_unreliabilities(
    ends: Indices, log_q: Floats, terminals: Indices, pieces: Indices, generator: np.random.Generator, persist: bool
) -> tuple[Floats, float]:
    """For each row of pieces: ln X, or NaN if it is too large and `persist` is off. Also the counted work."""
    m = len(ends)
    nodes = pieces.shape[1]
    work = 0.0
    net = Quotient(
        np.empty(m, np.int32),
        np.empty(m, np.int32),
        np.empty(m),
        np.zeros(nodes, np.bool_),
        np.full(nodes, -1, np.int32),
    )
    logs = np.full(len(pieces), -np.inf)
    for row in range(len(pieces)):
        piece = pieces[row]
        apart = False
        for t in terminals:
            apart |= piece[t] != piece[terminals[0]]
        if not apart:
            continue
        links = 0
        for link in range(m):
            net.a[links] = piece[ends[link, 0]]
            net.b[links] = piece[ends[link, 1]]
            net.log_q[links] = log_q[link]
            links += net.a[links] != net.b[links]
        net.terminal.fill(False)
        for t in terminals:
            net.terminal[piece[t]] = True
        # sides holds ln P(a part that was split off has failed) and ln P(none has).
        sides = np.array([-np.inf, 0.0])
        size = nodes
        while True:
            size, links = _tidy(net, size, links)
            work += 400 + 50 * links
            if np.count_nonzero(net.terminal[:size]) < 2:
                break
            if _reduce(net, size, links, sides) or _absorb(net, size, links, sides):
                continue
            if size <= _LARGEST:
                sides[0] = np.logaddexp(sides[0], sides[1] + _by_sets(net, size, links))
                work += 3**size + 20 * 2**size
                break
            if not persist or not _advance(net, size, links, generator):
                sides[0] = np.logaddexp(sides[0], sides[1]) if persist else np.nan
                break
        logs[row] = sides[0]
    return logs, work


@kernel
def _tidy(net: Quotient, size: int, links: int) -> tuple[int, int]:
    """Drops loops, merges parallel links, and numbers the nodes that have links from 0 up."""
    a, b, log_q, terminal, name = net
    for k in range(links):
        if a[k] != b[k]:
            name[a[k]] = name[b[k]] = 0
    count = 0
    for v in range(size):
        if name[v] == 0:
            name[v] = count
            terminal[count] = terminal[v]
            count += 1
    latest = np.full(count, -1, np.int32)
    before = np.empty(links, np.int32)
    for k in range(links):
        if a[k] != b[k]:
            a[k], b[k] = min(name[a[k]], name[b[k]]), max(name[a[k]], name[b[k]])
            before[k] = latest[a[k]]
            latest[a[k]] = k
    for v in range(size):
        name[v] = -1
    twin = np.full(count, -1, np.int32)
    for v in range(count):
        k = latest[v]
        while k >= 0:
            if twin[b[k]] >= 0 and a[twin[b[k]]] == v:
                log_q[twin[b[k]]] += log_q[k]
                b[k] = v
            else:
                twin[b[k]] = k
            k = before[k]
    kept = 0
    for k in range(links):
        a[kept] = a[k]
        b[kept] = b[k]
        log_q[kept] = log_q[k]
        kept += a[k] != b[k]
    return count, kept


@kernel
def _log_other(log_chance: float) -> float:
    return math.log(-math.expm1(log_chance)) if log_chance > -0.7 else math.log1p(-math.exp(log_chance))


@kernel
def _reduce(net: Quotient, size: int, links: int, sides: Floats) -> bool:
    """Removes nodes of one or two links, no two of them neighbours. A removed link becomes a loop."""
    a, b, log_q, terminal, _ = net
    degree = np.zeros(size, np.int32)
    last = np.zeros(size, np.int32)
    previous = np.zeros(size, np.int32)
    for k in range(links):
        for v in (a[k], b[k]):
            degree[v] += 1
            previous[v] = last[v]
            last[v] = k
    changed = False
    terminals = np.count_nonzero(terminal[:size])
    for v in range(size):
        j = last[v]
        k = previous[v]
        u = a[j] + b[j] - v
        w = a[k] + b[k] - v
        needed = -np.inf
        if degree[v] == 1:
            if terminal[v] and terminals > 1:  # its one link must work, and then u stands for it
                needed = log_q[j]
                terminals -= terminal[u]
                terminal[u] = True
            a[j] = b[j]
        elif degree[v] == 2 and (not terminal[v] or (terminal[u] and terminal[w])):
            if terminal[v]:  # one of its links must work; given that, u and w are joined if both do
                needed = log_q[j] + log_q[k]
                terminals -= 1
                one = np.logaddexp(log_q[j] + _log_other(log_q[k]), log_q[k] + _log_other(log_q[j]))
                log_q[j] = min(one - _log_other(needed), 0.0) if needed < 0 else 0.0
            else:
                log_q[j] = min(np.logaddexp(log_q[j], log_q[k] + _log_other(log_q[j])), 0.0)
            a[j], b[j] = u, w
            a[k] = b[k]
            degree[w] = 0
        else:
            continue
        sides[0] = np.logaddexp(sides[0], sides[1] + needed)
        sides[1] += _log_other(needed)
        degree[u] = 0
        terminal[v] = False
        changed = True
    return changed


@kernel
def _absorb(net: Quotient, size: int, links: int, sides: Floats) -> bool:
    """Contracts each node's one link that outweighs all its others together by _MARGIN.

    A cut through that link is e^-_MARGIN times less likely than the same cut with the node moved
    across it, which is below rounding. The exception is a terminal cut off alone, which is added;
    terminals are absorbed only where every node is one.
    """
    a, b, log_q, terminal, _ = net
    whole = np.zeros(size)
    strongest = np.zeros(size)
    into = np.arange(size)
    for k in range(links):
        for v, u in ((a[k], b[k]), (b[k], a[k])):
            whole[v] += log_q[k]
            if log_q[k] < strongest[v]:
                strongest[v] = log_q[k]
                into[v] = u
    role = np.zeros(size, np.int8)
    everyone = np.count_nonzero(terminal[:size]) == size  # 1 absorbs, -1 is absorbed
    for v in range(size):
        if (
            whole[v] - 2 * strongest[v] > _MARGIN
            and (everyone or not terminal[v])
            and not role[v]
            and role[into[v]] >= 0
        ):
            role[v] = -1
            role[into[v]] = 1
            alone = whole[v] if everyone else -np.inf
            terminal[v] = False
            sides[0] = np.logaddexp(sides[0], sides[1] + alone)
            sides[1] += _log_other(alone)
    for k in range(links):
        a[k], b[k] = into[a[k]] if role[a[k]] < 0 else a[k], into[b[k]] if role[b[k]] < 0 else b[k]
    return bool(np.count_nonzero(role))


@kernel
def _by_sets(net: Quotient, size: int, links: int) -> float:
    """ln Σ P(S is the piece of the first terminal), over the sets S that lack some terminal.

    That is P(S is connected) · P(all links out of S fail), and the first factor is one minus the
    same sum within S. It matters only where it is near 1, so the subtraction costs no precision.
    """
    weight = np.zeros((size, size))
    terminals = 0
    for k in range(links):
        weight[net.a[k], net.b[k]] = weight[net.b[k], net.a[k]] = net.log_q[k]
    for v in range(size):
        terminals |= net.terminal[v] << v
    root = terminals & -terminals
    everything = (1 << size) - 1
    inside = np.zeros(1 << size)
    for v in range(size):
        for s in range(1 << v):
            inside[s | 1 << v] = inside[s]
            for u in range(v):
                inside[s | 1 << v] += weight[u, v] * (s >> u & 1)
    connected = np.zeros(1 << size)
    total = -np.inf
    for s in range(everything):
        if s & root and terminals & ~s:
            connected[s] = 1.0
            part = s
            while part:
                part = (part - 1) & s
                log_apart = inside[s] - inside[part] - inside[s ^ part]
                if part & root and log_apart > -40:
                    connected[s] -= connected[part] * math.exp(log_apart)
            if connected[s] > 0:
                total = np.logaddexp(
                    total, math.log(connected[s]) + inside[everything] - inside[s] - inside[everything ^ s]
                )
    return total


@kernel
def _advance(net: Quotient, size: int, links: int, generator: np.random.Generator) -> bool:
    """Lets time pass until a few more links are repaired; False if it runs out with none."""
    a, b, log_q, terminal, _ = net
    times = np.empty(links)
    rate = 0.0
    for k in range(links):
        times[k] = generator.standard_exponential() / abs(log_q[k])
        rate -= log_q[k]
    elapsed = min(max(times.min(), 0.1 * (size - _LARGEST) / rate), 1.0)
    parent = np.arange(size).astype(np.int32)
    any_repaired = False
    for step in range(2):  # join the ends of the repaired links, then move all links to the joined nodes
        for k in range(links):
            u, v = a[k], b[k]
            while parent[u] != u:
                u = parent[u]
            while parent[v] != v:
                v = parent[v]
            if step:
                a[k] = u
                b[k] = v
                log_q[k] = log_q[k] * (1 - elapsed)
            elif times[k] <= elapsed and u != v:
                u, v = min(u, v), max(u, v)
                parent[v] = u
                terminal[u] = terminal[u] | terminal[v]
                any_repaired = True
    return any_repaired
