"""The built-in confidence intervals. Throughout, δ = 1 - level and z is the normal 1 - δ/2 quantile."""

import math
from abc import abstractmethod
from decimal import Decimal

import attrs

from mcfkit._contracts.estimate import Estimate
from mcfkit._contracts.protocols import Interval
from mcfkit._contracts.tally import Moments
from mcfkit._contracts.wide import wide

Limits = tuple[Decimal, Decimal]

_LEAST_SKEW = 1e-4
"""A gamma law with less skewness is taken for the normal one."""


def critical_value(level: float, degrees: float = math.inf) -> float:
    """The two-sided quantile of Student's law, or of the normal one."""
    from scipy.special import ndtri, stdtrit

    tail = (1 - level) / 2
    return -float(ndtri(tail) if degrees == math.inf else stdtrit(max(degrees, 1), tail))


def _around(estimate: Estimate, errors: float) -> Limits:
    half = wide(errors) * estimate.moments.std_error
    return estimate.moments.mean - half, estimate.moments.mean + half


class _Universal(Interval):
    def refusal(self, estimate: Estimate) -> str | None:
        return None


class Normal(_Universal):
    """mean ± z s/√n, by the central limit theorem."""

    name = "normal"

    def limits(self, estimate: Estimate, level: float) -> Limits:
        return _around(estimate, critical_value(level))


class Student(_Universal):
    """mean ± t s/√n, exact for normal values."""

    name = "student"

    def limits(self, estimate: Estimate, level: float) -> Limits:
        return _around(estimate, critical_value(level, min(estimate.degrees, estimate.moments.n - 1)))


class Chebyshev(_Universal):
    """mean ± s/√(nδ), for any law whose variance s² estimates well."""

    name = "chebyshev"

    def limits(self, estimate: Estimate, level: float) -> Limits:
        return _around(estimate, (1 - level) ** -0.5)


class Hoeffding(Interval):
    """mean ± (b - a) √(ln(2/δ) / 2n), for independent values between a and b."""

    name = "hoeffding"

    def refusal(self, estimate: Estimate) -> str | None:
        if estimate.degrees < math.inf:
            return "it needs independent replications"
        return None if all(end.is_finite() for end in estimate.support) else "it needs bounded values"

    def limits(self, estimate: Estimate, level: float) -> Limits:
        a, b = estimate.support
        moments = estimate.moments
        half = (b - a) * wide(math.sqrt(math.log(2 / (1 - level)) / (2 * moments.n)))
        return moments.mean - half, moments.mean + half


class _Binomial(Interval):
    def refusal(self, estimate: Estimate) -> str | None:
        return "it needs independent replications that either hit or miss" if estimate.hits is None else None

    def limits(self, estimate: Estimate, level: float) -> Limits:
        a, b = estimate.support
        n = estimate.moments.n
        hits = estimate.hits or 0

        # Work from the nearer end, so that a share close to 1 keeps its digits.
        if 2 * hits <= n:
            low, high = self.share(hits, n, level)
            return a + (b - a) * wide(max(low, 0)), a + (b - a) * wide(min(high, 1))
        low, high = self.share(n - hits, n, level)
        return b - (b - a) * wide(min(high, 1)), b - (b - a) * wide(max(low, 0))

    @abstractmethod
    def share(self, hits: int, n: int, level: float) -> tuple[float, float]:
        """The limits of the share of hits, where at most half are hits."""


class AgrestiCoull(_Binomial):
    """The normal interval of a share, after adding z²/2 hits and z²/2 misses."""

    name = "agresti-coull"

    def share(self, hits: int, n: int, level: float) -> tuple[float, float]:
        z = critical_value(level)
        centre = (hits + z * z / 2) / (n + z * z)
        half = z * math.sqrt(centre * (1 - centre) / (n + z * z))
        return centre - half, centre + half


class Wilson(_Binomial):
    """The shares that a score test does not reject."""

    name = "wilson"

    def share(self, hits: int, n: int, level: float) -> tuple[float, float]:
        z = critical_value(level)
        centre = (hits + z * z / 2) / (n + z * z)
        half = z * math.sqrt(hits * (n - hits) / n + z * z / 4) / (n + z * z)
        return centre - half, centre + half


class ClopperPearson(_Binomial):
    """The shares that an exact binomial test does not reject; it covers at every n."""

    name = "clopper-pearson"

    def share(self, hits: int, n: int, level: float) -> tuple[float, float]:
        from scipy.special import betainccinv, betaincinv

        tail = (1 - level) / 2
        low = betaincinv(hits, n - hits + 1, tail) if hits else 0.0
        return float(low), float(betainccinv(hits + 1, n - hits, tail))


class Gaffke(_Universal):
    """Clopper-Pearson's interval carried over to any bounded values; it allows for what was not seen.

    For the upper limit, add one replication at the greatest possible value, give the n + 1 values
    uniformly random weights, and take the 1 - δ/2 quantile of the weighted mean; likewise below.
    That mean's first three moments follow from the tally's, and a gamma law with the same three
    gives the quantile. With plenty of data this is the normal interval. With a rare, large value
    missing, it still has room for it. Where the values are unbounded, the added one lies twice as
    far out as the farthest seen.
    """

    name = "gaffke"

    def limits(self, estimate: Estimate, level: float) -> Limits:
        stretch = wide(critical_value(level, estimate.degrees) / critical_value(level))
        seen = estimate.moments
        seen = attrs.evolve(seen, m2=seen.m2 * stretch**2, m3=seen.m3 * stretch**3)
        floor, ceiling = estimate.support
        return -_upper(seen.scaled(-1), -floor, level), _upper(seen, ceiling, level)


def _upper(seen: Moments, ceiling: Decimal, level: float) -> Decimal:
    from scipy.special import gammainccinv, gammaincinv

    unseen = max(ceiling, seen.greatest) if ceiling.is_finite() else 2 * seen.greatest - seen.mean
    both = seen.merge(Moments.constant(unseen))
    spread = (both.m2 / (both.n * (both.n + 1))).sqrt()
    skew = 2 * both.skewness * math.sqrt(both.n + 1) / (both.n + 2)

    if abs(skew) < _LEAST_SKEW:
        quantile = critical_value(level)
    else:
        shape = 4 / skew**2
        inverse = gammainccinv if skew > 0 else gammaincinv
        quantile = abs(inverse(shape, (1 - level) / 2) - shape) / math.sqrt(shape)
    return min(both.mean + wide(quantile) * spread, max(ceiling, seen.greatest))


def soundest(estimate: Estimate) -> Interval:
    return Gaffke() if estimate.hits is None else ClopperPearson()
