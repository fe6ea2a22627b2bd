"""Places for the nodes of a network that has no coordinates, or lacks some."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.protocols import Floats

_PIVOTS = 50
_MOST_REFINED = 800
"""Refining takes time in the square of the nodes."""
_REFINEMENTS = 60
_GOLDEN_ANGLE = 2.39996


def laid_out(nodes: int, ends: NDArray[np.intp]) -> Floats:
    """Places whose distances are about the numbers of links between them.

    Classical scaling of the distances to a few far-flung pivots (Brandes and Pich) gives the
    outline. On a small network, stress majorisation then parts the nodes that it left together.
    """
    links = _adjacency(nodes, ends)
    pivots = [_hops(links, [0])[0]]
    nearest = pivots[0]
    for _ in range(min(_PIVOTS, nodes) - 1):
        pivots.append(_hops(links, [int(nearest.argmax())])[0])
        nearest = np.minimum(nearest, pivots[-1])

    squares = np.array(pivots).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    directions, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    places = np.zeros((nodes, 2))
    places[:, : len(strengths[:2])] = directions[:, :2] * np.sqrt(strengths[:2])
    return _refined(places, _hops(links, list(range(nodes)))) if 2 < nodes <= _MOST_REFINED else places


def completed(places: Floats, ends: NDArray[np.intp]) -> Floats:
    """Puts each node that has no place amid its neighbours that have one."""
    links = _adjacency(len(places), ends)
    places = places.copy()
    while True:
        is_known = np.asarray(np.isfinite(places).all(axis=1))
        neighbours = links @ is_known.astype(np.float64)
        reached = ~is_known & (neighbours > 0)
        if not reached.any():
            return places
        sums = links @ np.where(is_known[:, None], places, 0.0)
        places[reached] = sums[reached] / neighbours[reached, None]


def _adjacency(nodes: int, ends: NDArray[np.intp]) -> Any:
    from scipy.sparse import coo_array

    links = coo_array((np.ones(len(ends)), ends.T), shape=(nodes, nodes))
    return (links + links.T).tocsr()


def _hops(links: Any, sources: list[int]) -> Floats:
    """The links from each source to each node. What cannot be reached lies just beyond all that can."""
    from scipy.sparse.csgraph import dijkstra

    hops = dijkstra(links, indices=sources, unweighted=True)
    return np.asarray(np.where(np.isinf(hops), hops[np.isfinite(hops)].max() + 2, hops))


def _refined(places: Floats, hops: Floats) -> Floats:
    """Lowers Σ (distance - hops)² / hops², by Guttman's transform."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(hops))
    # Twins start at the same place, so each node is nudged its own way.
    angles = _GOLDEN_ANGLE * np.arange(len(hops))
    points = places[:, 0] + 1j * places[:, 1] + 0.01 * np.ptp(places) * np.exp(1j * angles)
    for _ in range(_REFINEMENTS):
        gaps = points[:, None] - points
        pulls = (weights * hops * gaps / np.maximum(np.abs(gaps), 1e-12)).sum(axis=1)
        points = inverse @ pulls.real + 1j * (inverse @ pulls.imag)
    return np.column_stack([points.real, points.imag])
