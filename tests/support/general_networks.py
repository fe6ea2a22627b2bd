"""Small random networks with everything that one can have, and what enumeration says of them."""

import itertools
import math
import random
from decimal import Decimal

import numpy as np

import mcfkit
from mcfkit_network.analysis import Analysis
from mcfkit_network.model import Group, Network, logs


class NetworkProblem(Analysis, mcfkit.Problem):
    """A network record as a problem, without files."""

    name = "network"
    quantity = mcfkit.Quantity.probability("reliability", "unreliability")


def chances(q):
    return logs(q=Decimal(repr(q)))


def random_general_network(seed, qs=(0.01, 0.1, 0.5), *, nodes=6, links=9):
    draws = random.Random(seed)
    ends = [(draws.randrange(v), v) for v in range(1, nodes)]
    ends += [tuple(draws.sample(range(nodes), 2)) for _ in range(links - len(ends))]
    directed = draws.choice([0, 0, 0.5, 1])
    one_way = np.array([draws.random() < directed for _ in ends])
    failing = draws.sample(range(nodes), draws.choice([0, 1, 3]))
    groups = [
        Group(
            f"g{i}",
            chances(draws.choice(qs)),
            draws.sample(range(links), draws.randint(1, 4)),
            draws.sample(range(nodes), draws.choice([0, 0, 0, 1, 2])),
        )
        for i in range(draws.choice([0, 1, 3]))
    ]
    return Network(
        nodes,
        np.array(ends, np.int32),
        np.array([chances(draws.choice(qs)) for _ in ends]),
        np.array([0, *draws.sample(range(1, nodes), draws.choice([1, 1, 2, nodes - 1]))], np.int32),
        one_way if one_way.any() else None,
        np.array([chances(draws.choice(qs) if v in failing else 0.0) for v in range(nodes)]),
        groups=groups,
    )


class Enumeration:
    """Every state of the components that can both work and fail. In state s, component i works if bit i of s is set."""

    def __init__(self, network):
        every = network.component_logs
        self.components = np.flatnonzero(np.isfinite(every).all(axis=1))
        self.p, self.q = np.exp(every[self.components]).T
        self.up = (np.arange(2 ** len(self.p)) >> np.arange(len(self.p))[:, None]) & 1 == 1
        self.weights = np.where(self.up, self.p[:, None], self.q[:, None]).prod(axis=0)

        up = np.tile(np.isfinite(every[:, :1]), len(self.weights))
        up[self.components] = self.up
        links, nodes, groups = np.split(up, np.cumsum([len(network.ends), network.nodes]))
        for group, spared in zip(network.groups, groups, strict=True):
            links[list(group.links)] &= spared
            nodes[list(group.nodes)] &= spared
        reached = np.zeros_like(nodes)
        reached[network.terminals[0]] = nodes[network.terminals[0]]
        for _, (link, (u, v)) in itertools.product(range(network.nodes), enumerate(network.ends)):
            reached[v] |= reached[u] & links[link] & nodes[v]
            if network.one_way is None or not network.one_way[link]:
                reached[u] |= reached[v] & links[link] & nodes[u]
        self.works = reached[network.terminals].all(axis=0)
        self.failure = math.fsum(self.weights[~self.works])

    def _mended(self, i):
        return self.works[np.arange(len(self.works)) | 1 << i]

    def birnbaums(self):
        return np.array([self.weights[~self.works & self._mended(i)].sum() / q for i, q in enumerate(self.q)])

    def minimal_cuts(self):
        """As sets of the network's components."""
        minimal = ~self.works & np.all([up | self._mended(i) for i, up in enumerate(self.up)], axis=0)
        return {frozenset(self.components[~self.up[:, state]].tolist()) for state in np.flatnonzero(minimal)}
