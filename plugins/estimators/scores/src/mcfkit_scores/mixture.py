"""A mixture of normal laws, one for each cause of an event, and its fitting by cross-entropy."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from mcfkit.capabilities import Score
from mcfkit_scores.chains import Floats

_NOMINAL = 0.03
"""The share of draws that are not shifted at all, which bounds every likelihood ratio."""
_NARROWEST = 0.75
"""With a standard deviation below √½, a law's ratios would have no finite variance."""
_MOST_CAUSES = 300


@attrs.frozen(eq=False, slots=False)
class Mixture:
    centres: Floats
    """One row a cause."""
    spreads: Floats
    """The standard deviations, likewise."""
    shares: Floats
    """Each cause's share of the event's probability."""

    @classmethod
    def at(cls, centres: Floats, earlier: Mixture | None) -> Mixture:
        """Unit laws at the centres that are new, beside the earlier ones."""
        if earlier:
            centres = centres[[((earlier.centres - centre) ** 2).sum(axis=1).min() >= 1 for centre in centres]]
        fresh = centres, np.ones_like(centres), np.full(len(centres), 1 / max(len(centres), 1))
        if earlier is None:
            return cls(*fresh)
        centres, spreads, shares = map(np.concatenate, zip(attrs.astuple(earlier, recurse=False), fresh, strict=True))
        return cls(centres, spreads, shares / shares.sum())

    def place(self, normals: Floats, uniforms: Floats) -> Floats:
        """Standard normal points, each moved to the cause that its uniform picks."""
        means, spreads, weights = self._laws
        picked = np.searchsorted(np.cumsum(weights), uniforms * weights.sum()).clip(max=len(weights) - 1)
        return np.asarray(normals * spreads.T[:, picked] + means.T[:, picked])

    def log_ratios(self, points: Floats) -> tuple[Floats, Floats]:
        """ln (true density / mixture density) at each point, and how much each cause accounts for it."""
        means, spreads, weights = self._laws
        constant = np.log(weights) - (np.log(spreads) + (means / spreads) ** 2 / 2).sum(axis=1)
        terms = _product(means / spreads**2, points) + _product((1 - spreads**-2) / 2, points**2) + constant[:, None]
        top = terms.max(axis=0)
        terms = np.exp(terms - top)
        total = terms.sum(axis=0)
        return -top - np.log(total), terms[:-1] / total

    @functools.cached_property
    def _laws(self) -> tuple[Floats, Floats, Floats]:
        """The means, spreads and chances of the causes, and last of the unshifted law."""
        flatter = np.sqrt(self.shares) / np.sqrt(self.shares).sum()
        weights = np.append((1 - _NOMINAL) * (0.8 * self.shares + 0.15 * flatter + 0.05 / len(flatter)), _NOMINAL)
        plain = np.zeros(self.centres.shape[1])
        return np.vstack([self.centres, plain]), np.vstack([self.spreads, plain + 1]), weights


def _product(matrix: Floats, points: Floats) -> Floats:
    """matrix @ points, in pieces too small for BLAS to start threads, which would fight the workers.

    A matrix of over 1,024 entries may still start them: narrower pieces would be mostly overhead.
    """
    step = max(2**18 // matrix.size, 256)
    return np.hstack([matrix @ points[:, at : at + step] for at in range(0, max(points.shape[1], 1), step)])


def fitted(
    mixture: Mixture, event: Score, earlier: Mixture | None, generator: np.random.Generator
) -> tuple[Mixture, float]:
    """The mixture after some cross-entropy steps, and the share of the event that `earlier` missed."""
    novel = 1.0
    for _ in range(4):
        n = 4000 + 60 * len(mixture.centres)
        points = mixture.place(generator.standard_normal((event.dimension, n)), generator.random(n))
        points = points[:, event.evaluate(points) > 0]
        if not points.size:
            break
        log_ratios, accounts = mixture.log_ratios(points)
        ratios = np.exp(log_ratios - log_ratios.max())
        if earlier:
            # A point was missed if it would have counted for over a thousand ordinary draws.
            ordinary = log_ratios.max() + math.log(ratios.sum() / n)
            missed = earlier.log_ratios(points)[0] > np.maximum(log_ratios + 3, ordinary + math.log(1000))
            novel = float(ratios[missed].sum() / ratios.sum())
        mass = accounts @ ratios + 1e-300
        kept = np.argsort(-mass, kind="stable")[: min(_MOST_CAUSES, (mass > 1e-6 * mass.sum()).sum())]
        centres, spreads = mixture.centres[kept], mixture.spreads[kept]
        for k, pull in enumerate(accounts[kept]):
            # Capping the largest ratios lets a poor first law still learn from more than one point.
            pull = pull * np.minimum(ratios, mass[kept[k]] / 20 / np.maximum(pull, 1e-300))
            if pull.sum() > 1e-100 and (effective := pull.sum() ** 2 / (pull @ pull)) > 8:
                mean = points @ pull / pull.sum()
                variance = np.maximum((points - mean[:, None]) ** 2 @ pull / pull.sum(), 0.2)
                centres[k] += denoised(mean - centres[k], 1 / effective)
                spreads[k] *= np.exp(denoised(np.log(variance / spreads[k] ** 2) / 2 + 1 / effective, 0.5 / effective))
        mixture = Mixture(centres, spreads.clip(_NARROWEST, 3.0), mass[kept] / mass[kept].sum())
    return mixture, novel


def denoised(values: Floats, variance: float) -> Floats:
    """Keeps the values that stand out of the noise, and shrinks the others together as James and Stein do."""
    faint = (values - np.median(values)) ** 2 < 9 * variance
    if faint.sum() < 4:
        return values
    common = values[faint].mean()
    keep = max(1 - variance * faint.sum() / (((values[faint] - common) ** 2).sum() + 1e-300), 0.0)
    return np.where(faint, common + keep * (values - common), values)
