"""From the importance of a reduced network's components to findings about the user's own."""

from __future__ import annotations

import functools
import heapq
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from mcfkit import Findings
from mcfkit.capabilities import Importance
from mcfkit_network import small_cuts
from mcfkit_network.circuit import uncertain
from mcfkit_network.map import components_of
from mcfkit_network.model import Floats, Indices
from mcfkit_network.repairs import HOURS_A_YEAR, OUTAGES, has_repair_data
from mcfkit_network.system import NetworkSystem

if TYPE_CHECKING:
    from mcfkit_network.sweep.frontier import Slopes

_CUT_SETS = 100
_FEWEST_CUT_SETS = 10
"""It is better to list so many that are certainly the first than more that may not be."""


class Explanation:
    """Its arrays are for the components of the unreduced system, unless they are said to be for the reduced one."""

    def __init__(self, system: NetworkSystem) -> None:
        self._system = system
        self._blocks = system.reduction.blocks
        self._tops = system.reduction.tops
        self._counted = uncertain(system.network)
        self._reduced_log_q = system.reduced().law.log_q

    @functools.cached_property
    def repair_rates(self) -> Floats | None:
        """For the reduced system: how many times a year each component is mended, for each year that it is down."""
        if not has_repair_data(self._system.network):
            return None
        log_shares = self._system.law.log_q + self._of_parts(-self._reduced_log_q)
        rates = np.exp(log_shares) * HOURS_A_YEAR / self._system.network.repair_hours[self._counted]
        return np.bincount(self._owners + 1, rates, len(self._tops) + 1)[1:].astype(np.float64)

    def exact(self, slopes: Slopes, *, explain: bool) -> Findings:
        details = {}
        if self.repair_rates is not None:
            log_rate = np.logaddexp.reduce(self._reduced_log_q + slopes.log_birnbaum + _log(self.repair_rates))
            details[OUTAGES] = Decimal(float(log_rate)).exp()
        if not explain:
            return Findings(details)

        log_birnbaum, log_sound = self._blocks.spread(self._tops, slopes.log_birnbaum, slopes.log_sound)
        importance = Importance(
            self._system.law.log_q, slopes.log_failure, log_birnbaum[self._counted], log_sound=log_sound[self._counted]
        )
        return self._findings(importance, details)

    def sampled(self, reduced: Importance, outages: Decimal, outages_error: Decimal, *, explain: bool) -> Findings:
        details = {} if self.repair_rates is None else {OUTAGES: outages, f"{OUTAGES}_error": outages_error}
        if not explain:
            return Findings(details)

        importance = Importance(
            self._system.law.log_q,
            reduced.log_failure,
            self._of_parts(reduced.log_birnbaum),
            failure_error=reduced.failure_error,
            log_errors=None if reduced.log_errors is None else self._of_parts(reduced.log_errors),
            log_bounds=None if reduced.log_bounds is None else self._of_parts(reduced.log_bounds),
        )
        return self._findings(importance, details)

    @functools.cached_property
    def cut_sets(self) -> tuple[list[list[int]], bool]:
        """The likeliest minimal ones, and whether it is certain that no likelier one is missing."""
        # A block weighs as much as its own likeliest cut, so that the order holds for the parts too.
        weights = -self._blocks.log_likeliest_failures()[self._tops]
        of_blocks, log_missing = _lightest_cuts(self._system.reduced(), weights)
        cuts = self._blocks.likeliest_cuts([self._tops[cut].tolist() for cut in of_blocks], _CUT_SETS)

        certain = [cut for cut in cuts if cut[0] >= log_missing]
        proven = len(certain) >= min(_FEWEST_CUT_SETS, len(cuts))
        number = np.cumsum(self._counted) - 1
        return [number[list(members)].tolist() for _, members in (certain if proven else cuts)], proven

    def _findings(self, importance: Importance, details: dict[str, Decimal]) -> Findings:
        cuts, proven = self.cut_sets
        findings = importance.findings(components_of(self._system.network), cuts, proven=proven)
        return Findings({**details, **findings.details}, findings.exhibits, findings.warnings)

    def _of_parts(self, reduced_logs: Floats) -> Floats:
        """By the chain rule: ln of slopes in the reduced system's q, as slopes in the q of their parts."""
        return np.asarray(np.append(reduced_logs, -np.inf)[self._owners] + self._log_slopes)

    @functools.cached_property
    def _owners(self) -> Indices:
        return self._blocks.owners(self._tops)[self._counted]

    @functools.cached_property
    def _log_slopes(self) -> Floats:
        zeros = np.zeros(len(self._tops))
        return self._blocks.spread(self._tops, zeros, zeros)[0][self._counted]


def _lightest_cuts(reduced: NetworkSystem, weights: Floats) -> tuple[list[Indices], float]:
    """And ln of the probability that no cut which could belong among them exceeds, if it is missing."""
    if reduced.law.size <= small_cuts.MOST_COMPONENTS and len(reduced.circuit.tail) <= small_cuts.MOST_ARCS:
        cuts = small_cuts.minimal_cuts(reduced.circuit, reduced.law.size)
        return heapq.nsmallest(_CUT_SETS, cuts, key=lambda cut: weights[cut].sum()), -np.inf

    from mcfkit_network.cutting.listing import likeliest_cuts

    return likeliest_cuts(reduced, weights, _CUT_SETS)


def _log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)
