"""How a link's probability is named and checked, in any format."""

import re
from decimal import Decimal

from mcfkit_network.model import logs

SYNONYMS = {
    "p": ["reliability", "availability", "link reliability", "p up", "p work", "success probability", "uptime"],
    "q": [
        *("failure probability", "probability of failure", "unreliability", "unavailability"),
        *("p fail", "p failure", "fail prob", "failure prob", "prob fail", "pf"),
    ],
}
_SUGGESTIVE = re.compile(r"prob|reliab|avail|fail|outage|chance|mt[bt]f|^[pq][\W_\d]", re.IGNORECASE)


def link_logs(p: Decimal | None, q: Decimal | None) -> tuple[float, float]:
    """(ln p, ln q) from what a link has of the two. Raises ValueError with the cause."""
    for name, value in (("p", p), ("q", q)):
        if value is not None and not (value.is_finite() and 0 <= value <= 1):
            raise ValueError(f"{name} is {value}; a probability lies between 0 and 1")
    if p is None or q is None:
        return logs(p=p, q=q)
    if abs(p + q - 1) > Decimal("1e-9"):
        raise ValueError(f"p is {p} and q is {q}, which do not add up to 1")
    return logs(p=p) if p < q else logs(q=q)


def ignored(origin: str, name: str, values: list[str]) -> list[str]:
    """A warning if something that is not used looks like a probability."""
    shares = [re.fullmatch(r"0?[.,]\d+|[\d.,]+ ?%|[\d.,]+[eE]-\d+|[01]", value) for value in values if value]
    if _SUGGESTIVE.search(name) or (all(shares) and any(share and len(share[0]) > 1 for share in shares)):
        return [f"{origin}: {name!r} looks like a probability and is not used; name it p (works) or q (fails)"]
    return []
