"""An answer, and how far to trust it, in plain words."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from mcfkit._output.cells import Record, cell, estimate_text, level_text, limits_text, number, rounded
from mcfkit._output.run_view import has_estimate, unit_of
from mcfkit._output.study_views import small_side

_WORTH_ODDS = Decimal("0.1")
"""A probability below this is also given as one in so many."""
_CUT_SHORT = {"time": "The time limit", "interrupt": "An interrupt", "evaluations": "The limit on evaluations"}


def answer_sentences(result: Record) -> list[str]:
    value = small_side(result)(result)
    name = f"“{value['quantity']}”"
    if not has_estimate(result):
        return [f"The run was stopped before its first replication, so it says nothing about {name}."]

    estimate = number(value["estimate"])
    is_rare = result["complement"] and 0 < estimate < _WORTH_ODDS
    odds = f", which is about 1 in {_grouped(rounded(1 / estimate, digits=2))}" if is_rare else ""
    unit = f" {unit_of(result)}" if unit_of(result) else ""
    if result["exact"]:
        return [f"The value of {name} is {estimate_text(value)}{unit}{odds}."]

    low, high = limits_text(value)
    best = f"The best estimate of {name} is {estimate_text(value)}{unit}{odds}."
    if not result["trusted"]:
        return [best, f"Its interval runs from {low} to {high}, but the true value may well lie outside it."]
    return [best, f"With {level_text(value)} confidence, the true value lies between {low} and {high}."]


def driver_sentences(result: Record) -> list[str]:
    """The component that is ranked first, where a trusted result ranks any."""
    components = result["details"].get("components")
    if not (result["trusted"] and components and isinstance(components, Mapping)):
        return []
    name, figures = next(iter(components.items()))
    if not (isinstance(figures, Mapping) and figures.get("fussell_vesely")):
        return []
    share = rounded(100 * number(figures["fussell_vesely"]), digits=3)
    return [f"The component that ranks first is “{name}”: if it never failed, about {share}% of the failures would go."]


def trust_sentences(result: Record) -> list[str]:
    if result["exact"]:
        sentences = ["The answer was computed and not simulated, so it has no sampling error."]
    elif not result["trusted"]:
        sentences = ["This interval is NOT trusted. Do not rely on it; the warnings say why."]
    else:
        sentences = [_coverage(result), _basis(result)]

    if result["stopped"] in _CUT_SHORT:
        sentences.append(f"{_CUT_SHORT[result['stopped']]} ended the run, so a repeat may end at another point.")
    return [*sentences, "Errors in the model and its data are not counted."]


def _coverage(result: Record) -> str:
    return (
        f"The answer comes from {result['n']:,} random replications. "
        f"Intervals that are made in this way hold the true value in about {level_text(result)} of runs, or more."
    )


def _basis(result: Record) -> str:
    if result["basis"] != "empirical":
        return "The interval allows for outcomes that the run never met, by a true bound on them."
    unseen = result["details"].get("could_miss", "a rare outcome")
    return f"Its allowance for outcomes that the run never met is a rule of thumb: it could miss {unseen}."


def study_sentences(study: Record) -> list[str]:
    """What a comparison or a sweep found."""
    rows = [row for row in study["results"] if row["trusted"]]
    if not rows:
        return ["No run gave an answer that can be trusted."]
    return _sweep_sentences(rows, study["vary"]) if study["vary"] else _comparison_sentences(rows)


def _sweep_sentences(rows: Sequence[Record], vary: str) -> list[str]:
    side = small_side(*rows)
    ordered = sorted(rows, key=lambda row: number(side(row)["estimate"]))
    least, most = (f"{estimate_text(side(row))} at {vary} = {cell(row['value'])}" for row in (ordered[0], ordered[-1]))
    return [f"Among the trusted results, “{side(rows[0])['quantity']}” ranges from {least} to {most}."]


def _comparison_sentences(rows: Sequence[Record]) -> list[str]:
    side = small_side(*rows)
    best = min(rows, key=lambda row: number(side(row)["ci"]["high"]) - number(side(row)["ci"]["low"]))
    sentences = [f"The most precise answer is that of {best['estimator']}.", *answer_sentences(best)]
    if rated := [row for row in rows if row.get("efficiency")]:
        quickest = max(rated, key=lambda row: number(row["efficiency"]))
        sentences.append(f"Of those that simulate, {quickest['estimator']} gains precision fastest.")
    return sentences


def study_trust_sentences(study: Record) -> list[str]:
    rows = study["results"]
    sentences = []
    if exact := sum(row["exact"] for row in rows):
        sentences.append(f"Exact results, which have no sampling error: {exact} of {len(rows)}.")
    if any(row["trusted"] and not row["exact"] for row in rows):
        sentences.append(f"A trusted interval holds the true value in about {level_text(rows[0])} of runs, or more.")
    if any(row["basis"] == "empirical" for row in rows):
        sentences.append("Where the basis is empirical, the allowance for outcomes never met is a rule of thumb.")
    if untrusted := sum(not row["trusted"] for row in rows):
        sentences.append(f"Intervals that are NOT trusted: {untrusted} of {len(rows)}. The warnings say why.")
    return [*sentences, "Errors in the model and its data are not counted."]


def _grouped(digits: str) -> str:
    return f"{int(digits):,}" if digits.isdigit() else digits
