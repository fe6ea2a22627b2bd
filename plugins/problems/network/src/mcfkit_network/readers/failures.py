"""How links, nodes and groups fail: p, q, or MTBF or a failure rate with MTTR. The same in any table."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from mcfkit import InputError
from mcfkit.inputs import Table
from mcfkit_network.model import logs
from mcfkit_network.readers.units import HOURS, HOURS_A_YEAR, PER_KM_YEAR, PER_YEAR, SHARES_OF_TIME
from mcfkit_network.topology import Failures

COLUMNS = {
    "p": ["reliability", "availability", "link reliability", "p up", "p work", "success probability", "uptime"],
    "q": [
        *("failure probability", "probability of failure", "unreliability", "unavailability"),
        *("p fail", "p failure", "fail prob", "failure prob", "prob fail", "pf", "forced outage rate", "downtime"),
    ],
    "mtbf": ["mttf", "mean time between failures", "mean time to failure"],
    "failure rate": [
        *("outage rate", "fault rate", "failure frequency", "lambda", "λ"),
        *("failures per year", "failures/year", "failures/yr", "outages per year"),
    ],
    "mttr": ["mean time to repair", "repair time", "mean repair time", "outage duration", "mean down time", "mdt"],
}
_PER_CENT = dict.fromkeys(["%", "percent", "pct"], Decimal("0.01"))
UNITS = {
    "p": _PER_CENT | dict.fromkeys(["link", "works", "up"], Decimal(1)) | SHARES_OF_TIME,
    "q": _PER_CENT | dict.fromkeys(["link", "fails", "down"], Decimal(1)) | {"ppm": Decimal("1e-6")} | SHARES_OF_TIME,
    "mtbf": HOURS,
    "failure rate": PER_YEAR | PER_KM_YEAR,
    "mttr": HOURS,
}

_REPAIR = ("mtbf", "failure rate", "mttr")
_MOST_SUSPECTS = 6
_ROWS_SAMPLED = 1000
_ROUNDING = Decimal("1e-9")
_AGREEMENT = 0.01
"""q and the repair data agree if they are this close, relatively."""
_PER_LENGTH = re.compile(r"km|mile|mi(?![a-z])", re.IGNORECASE)
_SUGGESTIVE = re.compile(
    r"prob|reliab|avail|fail|outage|outrate|chance|mt[bt][fr]|repair|(up|down).?time|^fits?$", re.I
)
_LETTERED = re.compile(r"[pq]([\W_\d]|$)", re.IGNORECASE)
_SHARE = re.compile(r"([01](?:\.0+)?)|0?[.,]\d+|[\d.,]+ ?%|[\d.,]+[eE]-\d+")
_PHYSICAL = re.compile(
    r"^[rxbgcyz]\d?$|^(br_)?[rxbgc](_|branch)|^[pq]_(nom|set|min|max)|(^|[\W_])(pu|mw|mvar?|kv|km)($|[\W_])"
    r"|ohm|cost|ratio|^tap|length|^dist|^lat|^lon|load|delay|efficien|^v[m_ ]",
    re.IGNORECASE,
)

Numbers = list[Decimal | None]


class _Facts(NamedTuple):
    """What one row says."""

    p: Decimal | None
    q: Decimal | None
    hours_up: Decimal | None
    hours_down: Decimal | None


def read_failures(table: Table, kilometres: Numbers | None = None) -> Failures:
    """Each row's probability and repair time. A rate per kilometre needs the rows' lengths."""
    _leave_what_is_something_else(table)
    if not any(column in table for column in COLUMNS):
        return Failures.unknown(len(table.rows))

    p = table.probabilities("p")
    if table.unit("p") in _PER_CENT and max(filter(None, p), default=1) <= Decimal("0.01"):
        table.warn(f"{table.title('p')} is at most 1%; if it holds fractions, take the unit from its title")
    q = table.probabilities("q")
    is_complete = all(pair != (None, None) for pair in zip(p, q, strict=True))
    hours_up, hours_down = _repair_data(table, kilometres, is_complete)
    given = list(map(_Facts, p, q, hours_up, hours_down))

    # Logarithms of decimals are slow, and most rows repeat an earlier one.
    known: dict[_Facts, tuple[float, float, float]] = {}
    disagreement = None
    for row, facts in enumerate(given):
        if facts in known:
            continue
        stated = _stated(table, row, facts.p, facts.q)
        is_stated = not math.isnan(stated[0])
        derived = _derived(table, row, facts.hours_up, facts.hours_down, is_needed=not is_stated)
        log_p, log_q = stated if is_stated else derived
        known[facts] = log_p, log_q, _hours(facts.hours_down)
        if disagreement is None and abs(log_q - derived[1]) > _AGREEMENT:
            used = math.exp(log_q)
            by_repair = math.exp(derived[1])
            disagreement = f"q is {used:.3g}, which is used, but the repair data give {by_repair:.3g}", row
    if disagreement:
        table.warn(*disagreement)

    columns = np.array([known[facts] for facts in given]).reshape(-1, 3)
    return Failures(columns[:, :2].copy(), columns[:, 2].copy())


def is_per_length(table: Table) -> bool:
    return bool(_PER_LENGTH.search(table.unit("failure rate") or ""))


def warn_of_unused_probabilities(table: Table) -> None:
    """Of columns whose titles suggest failure data; or, if the table has no other, of those whose values do."""
    unused = table.unused()
    abstract = [place for place in unused if not _PHYSICAL.search(table.header[place])]
    suspects = [place for place in unused if _SUGGESTIVE.search(table.header[place])]
    suspects += [place for place in abstract if _LETTERED.match(table.header[place]) and place not in suspects]
    if not suspects and not any(column in table for column in ("p", "q", "mtbf", "failure rate")):
        suspects = [place for place in abstract if _holds_shares(table, place)]
    if not suspects:
        return

    titles = [table.title(place) for place in suspects]
    listed = ", ".join(map(repr, titles[:_MOST_SUSPECTS])) + " and others" * (len(titles) > _MOST_SUSPECTS)
    table.warn(
        f"{listed} {'looks like failure data and is' if len(titles) == 1 else 'look like failure data and are'} "
        f'not used; name a column as in --columns "q={titles[0]}" (or p, or mtbf or failure rate with mttr), '
        "or leave it out with --ignore-columns"
    )


def _holds_shares(table: Table, place: int) -> bool:
    """Numbers from 0 to 1, and not only those two."""
    shares = [_SHARE.fullmatch(row[place]) for row in table.rows[:_ROWS_SAMPLED] if row[place]]
    return all(shares) and any(share and not share[1] for share in shares)


def _leave_what_is_something_else(table: Table) -> None:
    if "q" in table and not table.named("q"):
        title = table.title("q").lower()
        is_power_flow = re.match(r"pf\b", title) and any(re.match(r"qf\b", other, re.I) for other in table.header)
        if is_power_flow or (title == "downtime" and not any("/" in cell or "%" in cell for cell in table.text("q"))):
            table.leave("q")

    if "mtbf" in table and "failure rate" in table:
        both = any(all(cells) for cells in zip(table.text("mtbf"), table.text("failure rate"), strict=True))
        if both:
            table.leave("mtbf" if table.named("failure rate") else "failure rate")
    for column in ("mtbf", "failure rate"):
        if column in table and "mttr" not in table:
            if table.named(column):
                raise table.lacks("mttr", why=f"{column} needs the time to repair")
            table.leave(column)


def _repair_data(table: Table, kilometres: Numbers | None, is_optional: bool) -> tuple[Numbers, Numbers]:
    """MTBF and MTTR in hours. Where every row has its probability, columns that cannot be read are left out."""
    try:
        return _hours_up(table, kilometres), _amounts(table, "mttr")
    except InputError:
        if not is_optional or any(map(table.named, _REPAIR)):
            raise
    for column in _REPAIR:
        table.leave(column)
    return table.numbers("mtbf"), table.numbers("mttr")


def _amounts(table: Table, column: str) -> Numbers:
    amounts = table.numbers(column)
    for row, amount in enumerate(amounts):
        if amount is not None and (amount < 0 or (amount == 0 and column == "mtbf")):
            least = "more than 0" if column == "mtbf" else "0 or more"
            raise table.error(row, f"{table.title(column)} is {table.text(column)[row]}; it must be {least}")
    return amounts


def _hours_up(table: Table, kilometres: Numbers | None) -> Numbers:
    """Each row's MTBF, which is infinite at a failure rate of 0."""
    hours = _amounts(table, "mtbf")
    per_length = is_per_length(table)
    for row, (rate, cell) in enumerate(zip(_amounts(table, "failure rate"), table.text("failure rate"), strict=True)):
        if rate is None:
            continue
        if not cell[-1].isdigit() and bool(_PER_LENGTH.search(cell)) != per_length:
            raise table.error(
                row, f"{table.title('failure rate')} is {cell}; give a rate's unit of length in the title"
            )
        if per_length:
            if kilometres is None or (length := kilometres[row]) is None:
                raise table.error(row, f"{table.title('failure rate')} is a rate per length, and the length is missing")
            rate *= length
        hours[row] = HOURS_A_YEAR / rate if rate else Decimal("Infinity")
    return hours


def _stated(table: Table, row: int, p: Decimal | None, q: Decimal | None) -> tuple[float, float]:
    if p is None or q is None:
        return logs(p=p, q=q)
    if abs(p + q - 1) > _ROUNDING:
        raise table.error(row, f"p is {p} and q is {q}, which do not add up to 1")
    return logs(p=p) if p < q else logs(q=q)


def _derived(table: Table, row: int, up: Decimal | None, down: Decimal | None, is_needed: bool) -> tuple[float, float]:
    """q = MTTR / (MTBF + MTTR)."""
    if up is not None and up.is_infinite():
        return logs(q=Decimal(0))
    if up is not None and down is None and is_needed:
        raise table.error(row, f"{table.title('mttr')} is empty; a failure rate or an MTBF needs the time to repair")
    return logs() if up is None or down is None else logs(q=down / (up + down))


def _hours(amount: Decimal | None) -> float:
    return float(amount) if amount else math.nan
