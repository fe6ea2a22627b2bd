"""What drives the failure of a system of independent components: importance measures and cut sets.

Let Q be the probability that the system fails, and q = 1 - p that a component does. Q is linear in
q, and its slope is the component's Birnbaum importance B. The other measures follow from B:

    Fussell-Vesely          qB / Q          the share of Q that goes if the component never fails
    risk achievement worth  1 + pB / Q      the factor by which Q grows if it has failed
    risk reduction worth    Q / (Q - qB)    the factor by which Q shrinks if it never fails

Every figure is passed as its logarithm, so that none underflows.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcfkit._contracts.estimate import Findings
from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.protocols import Floats, Problem
from mcfkit._contracts.wide import LOG_RANGE, exp
from mcfkit.capabilities._cut_union import log_union
from mcfkit.capabilities._lookup import lack, require

_TEXT_ROWS = 10
_TIED_DECIMALS = 10
_ROUNDING = 1e-13
"""A Fussell-Vesely share that is this close to 1 is taken for 1."""
_LABELS = {"fussell_vesely": "Fussell-Vesely", "birnbaum": "Birnbaum", "raw": "RAW", "rrw": "RRW"}

Column = list[float | Decimal | None]


@attrs.frozen(eq=False)
class Components:
    """The user's own names for the components of a `BinarySystem` or a `BooleanSystem`, before any reduction."""

    names: Sequence[str]
    """All different, and in the order of the system's law."""
    map: Exhibit | None = None
    """A map whose first column holds names. Its second is replaced by the importance of those that are components."""

    @classmethod
    def of(cls, problem: Problem, size: int) -> Components:
        """Those that the problem offers, or else the numbers from 1 to `size`."""
        if lack(problem, cls):
            return cls([str(number) for number in range(1, size + 1)])
        return require(problem, cls)


@attrs.frozen(eq=False)
class Importance:
    """Each component's Birnbaum importance, exact or sampled. `findings` makes the rest of `--explain` from it.

    A sampled one gives `log_errors`, `log_share_errors` or both, and also `log_bounds`.
    """

    log_q: Floats
    """ln P(the component fails). A component may be certain to work, or to fail."""
    log_failure: float
    """ln Q."""
    log_birnbaum: Floats
    """ln |B|; -inf for a component that does not matter, or was never seen to."""
    negative: NDArray[np.bool_] | None = attrs.field(default=None, kw_only=True)
    """Where B is below 0. Give it, even if it is all false, for a system that a repair can harm."""
    log_sound: Floats | None = attrs.field(default=None, kw_only=True)
    """ln Q with the component never failing, or NaN. It keeps the digits that Q - qB loses where qB is nearly Q."""
    failure_error: float = attrs.field(default=0.0, kw_only=True)
    """The relative standard error of Q."""
    log_errors: Floats | None = attrs.field(default=None, kw_only=True)
    """ln of the standard errors of B."""
    log_share_errors: Floats | None = attrs.field(default=None, kw_only=True)
    """ln of the standard errors of Fussell-Vesely."""
    log_bounds: Floats | None = attrs.field(default=None, kw_only=True)
    """ln of an upper confidence bound on |B|, read where `log_birnbaum` is -inf. It is -inf where B is certainly 0."""

    def findings(
        self,
        components: Components,
        cut_sets: Iterable[Iterable[int]] = (),
        *,
        cut_set_count: int | None = None,
        proven: bool = True,
    ) -> Findings:
        """The details `components`, `cut_sets`, `cut_set_share` and `cut_set_count`, and their exhibits.

        `cut_sets` are minimal ones in any order, as numbers of components; about 100 are enough.
        `proven` says that no likelier one is missing.
        """
        if self.log_failure == -math.inf:
            return Findings(warnings=["no failure of the system was found, so no component can be ranked"])

        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            columns = self._measures()
            order = self._order()
        names = [components.names[i] for i in order]
        columns = {key: [column[i] for i in order] for key, column in columns.items()}
        by_name = {
            name: {key: column[row] for key, column in columns.items() if column[row] is not None}
            for row, name in enumerate(names)
        }

        details: dict[str, Any] = {"components": by_name}
        table: dict[str, Sequence[Any]] = {"component": names, **columns}
        exhibits = [Exhibit("Importance", "ranking", table, labels=_LABELS, beside="birnbaum", rows=_TEXT_ROWS)]
        if components.map:
            exhibits.append(_coloured(components.map, by_name))
        if cut_set_count is not None:
            details["cut_set_count"] = cut_set_count

        cuts = self._cut_sets(components.names, cut_sets, cut_set_count, proven)
        return Findings(details | dict(cuts.details), [*exhibits, *cuts.exhibits])

    @property
    def _log_shares(self) -> Floats:
        return self.log_q + self.log_birnbaum - self.log_failure

    @property
    def _signs(self) -> Floats:
        return np.ones(len(self.log_q)) if self.negative is None else np.where(self.negative, -1.0, 1.0)

    def _order(self) -> list[int]:
        """By Fussell-Vesely, then by Birnbaum. Those that differ by rounding alone stay in the model's order."""
        birnbaum = self.log_birnbaum.round(_TIED_DECIMALS)
        shares = (self._signs * self._log_shares).round(_TIED_DECIMALS)
        return list(np.lexsort([-birnbaum, -shares, -self._signs]).tolist())  # the last key decides first

    def _measures(self) -> dict[str, Column]:
        """The columns of the ranking: each measure, with its errors and bounds if it was sampled."""
        log_p = np.log(-np.expm1(self.log_q))
        values = self._log_measures(log_p, self.log_birnbaum, self._signs)
        if self.log_sound is not None:
            values["rrw"] = np.where(np.isnan(self.log_sound), values["rrw"], self.log_failure - self.log_sound)

        unseen = np.zeros(len(log_p), np.bool_)
        bounds = {}
        if self.log_bounds is not None:
            unseen = np.isneginf(self.log_birnbaum) & ~np.isneginf(self.log_bounds)
            # B is at most 1, and qB at most Q.
            log_bounds = np.minimum(np.minimum(self.log_bounds, 0.0), self.log_failure - self.log_q)
            bounds = self._log_measures(log_p, log_bounds, np.ones(len(log_p)))
        errors = self._log_errors(log_p, values["rrw"])

        columns = {}
        for key, logs in values.items():
            columns[key] = _numbers(logs, self._signs if key in ("fussell_vesely", "birnbaum") else 1.0)
            if errors:
                columns[f"{key}_error"] = _numbers(np.where(unseen, np.nan, errors[key]))
            if unseen.any():
                columns[f"{key}_bound"] = _numbers(np.where(unseen, bounds[key], np.nan))
        return columns | {"probability": _numbers(self.log_q)}

    def _log_measures(self, log_p: Floats, log_birnbaum: Floats, signs: Floats) -> dict[str, Floats]:
        log_shares = self.log_q + log_birnbaum - self.log_failure
        log_shares = np.where((signs > 0) & (log_shares > -_ROUNDING), 0.0, log_shares)
        return {
            "fussell_vesely": log_shares,
            "birnbaum": log_birnbaum,
            "raw": _log_one_plus(log_p + log_birnbaum - self.log_failure, signs),
            "rrw": -_log_one_plus(log_shares, -signs),
        }

    def _log_errors(self, log_p: Floats, log_rrw: Floats) -> dict[str, Floats]:
        """By the delta method. An error that is not given comes from the other, as if that were independent of Q's."""
        scale = self.log_q - self.log_failure
        of_failure = self.log_birnbaum + np.log(self.failure_error)
        if self.log_share_errors is not None:
            of_ratio = self.log_share_errors - scale
        elif self.log_errors is not None:
            of_ratio = _log_hypot(self.log_errors, of_failure)
        else:
            return {}

        return {
            "fussell_vesely": of_ratio + scale,
            "birnbaum": _log_hypot(of_ratio, of_failure) if self.log_errors is None else self.log_errors,
            "raw": of_ratio + log_p - self.log_failure,
            "rrw": of_ratio + scale + 2 * log_rrw,
        }

    def _cut_sets(
        self, names: Sequence[str], cut_sets: Iterable[Iterable[int]], count: int | None, proven: bool
    ) -> Findings:
        distinct = {tuple(sorted(map(int, cut))) for cut in cut_sets}
        if not distinct:
            return Findings({"cut_sets": []})
        log_chances = {cut: math.fsum(self.log_q[list(cut)]) for cut in distinct}
        cuts = sorted(distinct, key=lambda cut: (-log_chances[cut], len(cut), cut))
        logs = np.array([log_chances[cut] for cut in cuts])

        members = [[names[i] for i in cut] for cut in cuts]
        columns = {"probability": _numbers(logs), "share": _numbers(logs - self.log_failure)}
        if self.failure_error:
            columns["share_error"] = _numbers(logs - self.log_failure + math.log(self.failure_error))
        listed = [
            {"members": cut} | {key: column[row] for key, column in columns.items()} for row, cut in enumerate(members)
        ]
        details: dict[str, Any] = {"cut_sets": listed}

        title = "Likeliest minimal cut sets" + ("" if proven else " that were found")
        if self.negative is None:  # otherwise a cut set's failure need not be the system's
            log_covered, error = (self.log_failure, 0.0) if count == len(cuts) else log_union(cuts, self.log_q)
            share = min(exp(log_covered - self.log_failure), Decimal(1))
            details["cut_set_share"] = share
            percent = f"{100 * float(share):.4g}%"
            if error or self.failure_error:
                percent = f"about {float(share):.0%}"
                details["cut_set_share_error"] = float(share) * math.hypot(error, self.failure_error)
            title += f" ({len(cuts):,}, with {percent} of the failure probability)"

        table: dict[str, Sequence[Any]] = {"members": [", ".join(cut) for cut in members], **columns}
        return Findings(details, [Exhibit(title, "table", table, rows=_TEXT_ROWS)])


def _coloured(chart: Exhibit, by_name: Mapping[str, Mapping[str, Any]]) -> Exhibit:
    (title, names), _, *places = chart.columns.items()
    shares = [by_name[name]["fussell_vesely"] if name in by_name else None for name in names]
    columns = {title: names, "fussell_vesely": shares, **dict(places)}
    return attrs.evolve(chart, columns=columns, labels={**chart.labels, **_LABELS})


def _log_one_plus(logs: Floats, signs: Floats) -> Floats:
    """ln(1 + sign · e^log), or -inf where that sum is not positive."""
    return np.where(signs > 0, np.logaddexp(0.0, logs), np.log(-np.expm1(np.minimum(logs, 0.0))))


def _log_hypot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.logaddexp(2 * first, 2 * second) / 2)


def _numbers(logs: Floats, signs: Floats | float = 1.0) -> Column:
    """sign · e^log: a float where one can hold it, a Decimal elsewhere, and None for NaN."""
    each_sign = np.broadcast_to(signs, logs.shape)
    fits = np.isneginf(logs) | (np.abs(logs) <= LOG_RANGE)
    numbers: Column = (each_sign * np.exp(np.where(fits, logs, 0.0)) + 0.0).tolist()
    for i in np.flatnonzero(~fits).tolist():
        numbers[i] = None if math.isnan(logs[i]) else int(each_sign[i]) * exp(float(logs[i]))
    return numbers
