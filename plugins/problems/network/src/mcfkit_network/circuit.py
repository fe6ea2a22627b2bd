"""Every kind of network as one thing: arcs, each open while its component works."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcfkit_network.model import Floats, Indices, Network


class Circuit(NamedTuple):
    """The arcs into node v are first[v]:first[v + 1]; those out of it are listed in `leaving`."""

    first: Indices
    tail: Indices
    head: Indices
    component: Indices
    """-1 for an arc that never fails."""
    first_leaving: Indices
    leaving: Indices
    root: int
    targets: Indices


def circuit_of(network: Network) -> tuple[Circuit, Floats]:
    """The circuit, and its components' (ln p, ln q): the links, then the nodes, less the certain ones.

    A two-way link is two arcs with one component. A node that can fail is an arc from its entrance
    to its exit.
    """
    n, m, (u, v) = network.nodes, len(network.ends), network.ends.T
    back = np.arange(m) if network.one_way is None else np.flatnonzero(~network.one_way)
    tail, head, part = np.append(u, v[back]), np.append(v, u[back]), np.append(np.arange(m), back)
    logs, targets, size = network.logs, network.terminals[1:], n
    if network.node_logs is not None:
        nodes = np.arange(n)
        tail, head, part = np.append(tail + n, nodes), np.append(head, nodes + n), np.append(part, nodes + m)
        logs, targets, size = np.vstack([logs, network.node_logs]), network.terminals + n, 2 * n

    uncertain = np.isfinite(logs).all(axis=1)
    kept = np.flatnonzero(np.isfinite(logs[part, 0]) & (tail != head))
    kept = kept[np.argsort(head[kept], kind="stable")]
    tail, head, component = tail[kept], head[kept], np.where(uncertain, np.cumsum(uncertain) - 1, -1)[part[kept]]
    arrays = [starts(head, size), tail, head, component, starts(tail, size), np.argsort(tail, kind="stable")]
    first, tail, head, component, first_leaving, leaving = (array.astype(np.int32) for array in arrays)
    circuit = Circuit(
        first, tail, head, component, first_leaving, leaving, int(network.terminals[0]), targets.astype(np.int32)
    )
    return circuit, logs[uncertain]


def starts(owners: Indices, size: int) -> Indices:
    """Where each owner's items start, once the items are sorted by owner."""
    return np.append(0, np.cumsum(np.bincount(owners, minlength=size))).astype(np.int32)
