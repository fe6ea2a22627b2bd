"""A run's records in JSON's types, and back, with every digit kept."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from mcfkit._contracts.estimate import Estimate
from mcfkit._contracts.tally import Moments, Tally
from mcfkit._engine.experiment import Evidence
from mcfkit._engine.verdict import Foresight


def plain_evidence(evidence: Evidence) -> dict[str, Any]:
    tally = evidence.tally
    arrays = {name: np.asarray(array) for name, array in tally.sums.items()}
    return {
        "blocks": evidence.blocks,
        "n": tally.n,
        "moments": {name: _plain_moments(moments) for name, moments in tally.moments.items()},
        "sums": {name: {"type": array.dtype.name, "values": array.tolist()} for name, array in arrays.items()},
        "batches": [_plain_moments(moments) for moments in evidence.batches],
        "earlier": plain_estimate(evidence.earlier) if evidence.earlier else None,
        "earlier_n": evidence.earlier_n,
    }


def evidence_from(plain: Mapping[str, Any]) -> Evidence:
    moments = {name: _moments_from(fields) for name, fields in plain["moments"].items()}
    sums = {name: np.array(array["values"], array["type"]) for name, array in plain["sums"].items()}
    own, complement = map(_moments_from, plain["batches"])
    earlier = estimate_from(plain["earlier"]) if plain["earlier"] else None
    return Evidence(plain["blocks"], Tally(plain["n"], moments, sums), (own, complement), earlier, plain["earlier_n"])


def plain_estimate(estimate: Estimate) -> dict[str, Any]:
    return {
        "moments": _plain_moments(estimate.moments),
        "support": list(map(str, estimate.support)),
        "complement": bool(estimate.complement),
        "hits": None if estimate.hits is None else int(estimate.hits),
        "limits": list(map(str, estimate.limits)),
        "bias": str(estimate.bias),
        "degrees": plain_limit(estimate.degrees),
        "doubt": estimate.doubt,
        "unseen": estimate.unseen,
    }


def estimate_from(plain: Mapping[str, Any]) -> Estimate:
    return Estimate(
        _moments_from(plain["moments"]),
        _pair_from(plain["support"]),
        complement=plain["complement"],
        hits=plain["hits"],
        limits=_pair_from(plain["limits"]),
        bias=Decimal(plain["bias"]),
        degrees=float(plain["degrees"]),
        doubt=plain["doubt"],
        unseen=plain["unseen"],
    )


def plain_foresight(foresight: Foresight) -> list[Any]:
    return [bool(foresight.complement), str(foresight.least), str(foresight.greatest), str(foresight.at_least)]


def foresight_from(plain: Sequence[Any] | None) -> Foresight:
    return Foresight(plain[0], *map(Decimal, plain[1:])) if plain else Foresight()


def plain_limit(limit: float) -> float | str:
    """JSON has no infinity; `float` reads this back."""
    return float(limit) if math.isfinite(limit) else "Infinity"


def _plain_moments(moments: Moments) -> list[Any]:
    decimals = (moments.mean, moments.m2, moments.m3, moments.least, moments.greatest)
    return [int(moments.n), *map(str, decimals), moments.peaks.tolist()]


def _moments_from(fields: Sequence[Any]) -> Moments:
    n, mean, m2, m3, least, greatest, *peaks = fields
    decimals = map(Decimal, (mean, m2, m3, least, greatest))
    return Moments(n, *decimals, peaks=peaks[0] if peaks else ())


def _pair_from(pair: Sequence[str]) -> tuple[Decimal, Decimal]:
    return Decimal(pair[0]), Decimal(pair[1])
