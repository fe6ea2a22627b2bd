"""Failure probabilities from lengths: each kilometre fails independently, so q = 1 - (1 - Q)^length."""

from collections.abc import Callable

import numpy as np

from mcfkit_network.model import Floats
from mcfkit_network.topology import Topology

_EARTH_RADIUS_KM = 6371.0
_LONGEST_KM = 40_000
_USUAL_DETOURS = (0.9, 10.0)
"""A route is no shorter than the great circle, and seldom this many times as long."""


def logs_by_length(topology: Topology, q_per_km: float, warn: Callable[[str], None]) -> Floats:
    """Each link's (ln p, ln q); NaN where neither its length nor its ends' coordinates are known."""
    kilometres = _kilometres(topology, warn)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_p = np.where(kilometres == 0, 0.0, kilometres * np.log1p(-q_per_km))
        return np.column_stack([log_p, np.log(-np.expm1(log_p))])


def _kilometres(topology: Topology, warn: Callable[[str], None]) -> Floats:
    stated = topology.links.kilometres
    spans = _spans(topology)
    is_measured = np.isnan(stated) & ~np.isnan(spans)
    kind = topology.positions.kind if topology.positions else None
    if is_measured.any() and kind == "perhaps degrees":
        warn(
            f"{topology.origin}: the nodes' x and y are taken as longitude and latitude; "
            'if they are lengths, give their unit, as in --columns "x (km)=x,y (km)=y"'
        )
    if is_measured.any() and not np.isnan(stated).all():
        warn(f"{topology.origin}: {is_measured.sum():,} links have no length, and take the distance between their ends")

    both = (stated > 0) & (spans > 0)
    detour = float(np.median(stated[both] / spans[both])) if both.any() and kind != "perhaps degrees" else 1.0
    unit_hint = 'if they are not kilometres, give their unit, as in --columns "length (mi)=TITLE"'
    if not _USUAL_DETOURS[0] <= detour <= _USUAL_DETOURS[1]:
        warn(f"{topology.origin}: the lengths are {detour:.3g} times the distances between the ends; {unit_hint}")
    elif (stated > _LONGEST_KM).any():
        warn(f"{topology.origin}: the lengths reach {np.nanmax(stated):,.0f} km; {unit_hint}")
    return np.where(is_measured, spans, stated)


def _spans(topology: Topology) -> Floats:
    """The distance between each link's ends."""
    positions = topology.positions
    if positions is None or positions.kind == "drawing":
        return np.full(len(topology.links), np.nan)
    first, second = (positions.points[end] for end in topology.links.ends.T)
    if positions.kind == "km":
        straight: Floats = np.hypot(*(first - second).T)
        return straight

    east, north = np.radians(second - first).T
    latitudes = np.cos(np.radians(first[:, 1])) * np.cos(np.radians(second[:, 1]))
    haversine = np.sin(north / 2) ** 2 + latitudes * np.sin(east / 2) ** 2
    curved: Floats = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return curved
