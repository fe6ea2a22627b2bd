"""What repair times add to a probability: the downtime and the number of outages in a year.

Components fail and are repaired independently, and q is the share of time that one is down. The
network is then down for the share Q. It is mended whenever a component that is critical is repaired,
so outages come at the rate Σ B_i · q_i / MTTR_i, where B is Birnbaum's importance.
"""

import numpy as np

from mcfkit_network.circuit import uncertain
from mcfkit_network.model import Network, component_names

HOURS_A_YEAR = 8760
DOWNTIME = "downtime_minutes_per_year"
OUTAGES = "outages_per_year"


def has_repair_data(network: Network) -> bool:
    """Whether every component that can fail has a repair time."""
    known = network.repair_hours[uncertain(network)] > 0
    return bool(known.any() and known.all())


def repair_warnings(network: Network) -> list[str]:
    can_fail = uncertain(network)
    lacking = can_fail & ~(network.repair_hours > 0)
    if not lacking.any() or (lacking == can_fail).all():
        return []
    first = component_names(network)[int(lacking.argmax())]
    others = np.count_nonzero(lacking) - 1
    who = f"{first} and {others:,} more have" if others else f"{first} has"
    return [f"downtime and outages are not given, since {who} a probability but no repair time"]
