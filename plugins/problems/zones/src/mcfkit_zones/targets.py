"""The needs and the size as linear targets, with a 0-1 variable for each free zone."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from mcfkit.capabilities import LinearTargets
from mcfkit_zones.findings import irreplaceability
from mcfkit_zones.model import Need, Region, starts


def linear_targets(region: Region, needs: Sequence[Need], chosen: int) -> LinearTargets:
    size = len(region.free)
    rows = [*map(_in_whole_zones, needs), Need("", np.arange(size, dtype=np.int32), np.ones(size), chosen)]
    return LinearTargets(
        first=starts(np.array([len(row.zones) for row in rows])),
        variables=np.concatenate([row.zones for row in rows]),
        amounts=np.concatenate([row.amounts for row in rows]),
        targets=np.array([row.target for row in rows], np.float64),
        equal=np.arange(len(rows)) == len(needs),
        log_odds=np.zeros(size),
        total=1 << size,
        describe=functools.partial(irreplaceability, region),
    )


def _in_whole_zones(need: Need) -> Need:
    """A need whose zones all hold the same share takes a whole number of them."""
    if not len(need.zones) or need.amounts[0] != need.amounts[-1]:
        return need
    return Need(need.species, need.zones, np.ones(len(need.zones)), math.ceil(1 / need.amounts[0]))
