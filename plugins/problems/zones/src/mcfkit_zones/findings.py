"""Irreplaceability: the share of the covering selections that hold a zone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mcfkit import Exhibit, Findings
from mcfkit_zones.model import Region


def irreplaceability(region: Region, shares: Sequence[float], errors: Sequence[float]) -> Findings:
    """From the shares of the free zones and their standard errors. The ranking leaves locked zones to the end."""
    free = region.free
    values = np.zeros(len(region.zones))
    spreads = np.zeros(len(region.zones))
    values[free] = shares
    spreads[free] = errors
    values[list(region.locked_in)] = 1.0

    by_share = np.array(free, np.intp)[np.argsort(-values[free].round(12), kind="stable")]
    ranked = [*by_share.tolist(), *sorted(region.locked_in), *sorted(region.locked_out)]
    ids = [region.zones[zone] for zone in ranked]
    columns = {"zone": ids, "irreplaceability": values[ranked].tolist(), "error": spreads[ranked].tolist()}
    if region.locked_in or region.locked_out:
        columns["locked"] = [""] * len(free) + ["in"] * len(region.locked_in) + ["out"] * len(region.locked_out)

    details = {
        "irreplaceability": dict(zip(ids, columns["irreplaceability"], strict=True)),
        "irreplaceability_errors": dict(zip(ids, columns["error"], strict=True)),
    }
    return Findings(details, [Exhibit("Irreplaceability", "ranking", columns), *_map(region, values)])


def from_hits(region: Region, held: NDArray[np.int64], hits: int) -> Findings:
    """From independent covers, all equally likely, and how many of them hold each free zone."""
    # Two hits and two misses are added for the error, so that a share of 0 or 1 still has one.
    tempered = (held + 2) / (hits + 4)
    errors = np.sqrt(tempered * (1 - tempered) / (hits + 4))
    return irreplaceability(region, (held / hits).tolist(), errors.tolist())


def _map(region: Region, values: NDArray[np.float64]) -> list[Exhibit]:
    if region.coordinates is None:
        return []
    points = region.coordinates.points
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    columns = {"zone": [region.zones[zone] for zone in placed.tolist()], "irreplaceability": values[placed].tolist()}
    columns |= zip(region.coordinates.axes, points[placed].T.tolist(), strict=True)
    return [Exhibit("Map of irreplaceability", "map", columns)]
