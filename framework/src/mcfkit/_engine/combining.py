"""Estimates from replications that are not all independent and alike."""

from __future__ import annotations

import math

import attrs

from mcfkit._contracts.estimate import Estimate
from mcfkit._contracts.tally import Moments
from mcfkit._contracts.wide import wide

_FEWEST_RANDOMISATIONS = 16


def between_blocks(estimate: Estimate, batches: Moments, block_size: int, tied: int) -> Estimate:
    """Points within a block are dependent, so the error comes from the spread between the blocks' own means.

    Where `tied` points can hit together, as a mirrored pair does, they count as one replication.
    The room for an unseen value is then that of an unseen pair.
    """
    seen = estimate.moments
    blocks = math.ceil(seen.n / block_size)  # a short block counts as whole
    variance = batches.variance * block_size**2 * blocks / seen.n**2

    n = math.ceil(seen.n / tied)
    m2 = variance * n * (n - 1)
    m3 = wide(seen.skewness) * m2 * (m2 / n).sqrt()  # dependence is not assumed to lessen the skew
    moments = attrs.evolve(seen, n=n, m2=m2, m3=m3)

    doubt = estimate.doubt
    if batches.n < _FEWEST_RANDOMISATIONS:
        doubt = f"the error rests on only {batches.n} randomisations; use a larger -n"
    return attrs.evolve(estimate, moments=moments, hits=None, degrees=max(batches.n - 1, 1), doubt=doubt)


def pooled(first: Estimate, second: Estimate) -> Estimate:
    """The estimate from the replications of two independent experiments, each unbiased for the same quantity."""
    if first.complement != second.complement:
        first = _flipped(first)

    hits = None
    if first.hits is not None and second.hits is not None and first.support == second.support:
        hits = first.hits + second.hits
    larger = max(second, first, key=lambda estimate: estimate.moments.n)
    return Estimate(
        first.moments.merge(second.moments),
        (min(first.support[0], second.support[0]), max(first.support[1], second.support[1])),
        complement=second.complement,
        hits=hits,
        limits=(max(first.limits[0], second.limits[0]), min(first.limits[1], second.limits[1])),
        bias=max(first.bias, second.bias),
        degrees=larger.degrees,
        doubt=larger.doubt,
        unseen=first.unseen or second.unseen,
    )


def _flipped(estimate: Estimate) -> Estimate:
    return attrs.evolve(
        estimate,
        moments=estimate.moments.scaled(-1, 1),
        support=(1 - estimate.support[1], 1 - estimate.support[0]),
        limits=(1 - estimate.limits[1], 1 - estimate.limits[0]),
        hits=None if estimate.hits is None else estimate.moments.n - estimate.hits,
        complement=not estimate.complement,
    )
