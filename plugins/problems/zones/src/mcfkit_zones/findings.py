"""Irreplaceability: the share of the covering selections that hold a zone."""

from collections.abc import Sequence

from mcfkit import Exhibit, Findings
from mcfkit_zones.model import Region


def irreplaceability(region: Region, shares: Sequence[float], errors: Sequence[float]) -> Findings:
    """From the shares of the free zones and their standard errors. The ranking leaves locked zones to the end."""
    known = dict(zip(region.free, zip(shares, errors, strict=True), strict=True))
    ranked = (
        sorted(known, key=lambda zone: -round(known[zone][0], 12))
        + sorted(region.locked_in)
        + sorted(region.locked_out)
    )
    known |= dict.fromkeys(region.locked_in, (1.0, 0.0)) | dict.fromkeys(region.locked_out, (0.0, 0.0))
    ids, values, spreads = (
        [region.zones[z] for z in ranked],
        [known[z][0] for z in ranked],
        [known[z][1] for z in ranked],
    )
    details = {
        "irreplaceability": dict(zip(ids, values, strict=True)),
        "irreplaceability_errors": dict(zip(ids, spreads, strict=True)),
    }
    columns: dict[str, Sequence[object]] = {"zone": ids, "irreplaceability": values, "error": spreads}
    if region.locked_in or region.locked_out:
        columns["locked"] = ["in" if z in region.locked_in else "out" if z in region.locked_out else "" for z in ranked]
    return Findings(details, [Exhibit("Irreplaceability", "ranking", columns)])
