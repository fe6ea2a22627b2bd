"""The units of lengths, times, rates and unavailabilities."""

from decimal import Decimal

HOURS_A_YEAR = 8760


def _spelled(sizes: dict[str, Decimal | int | str]) -> dict[str, Decimal]:
    return {spelling: Decimal(size) for spellings, size in sizes.items() for spelling in spellings.split()}


KILOMETRES = _spelled(
    {
        "km kms kilometre kilometres kilometer kilometers": 1,
        "m metre metres meter meters": "0.001",
        "mi mile miles": "1.609344",
        "ft feet": "0.0003048",
        "kft": "0.3048",
        "nmi": "1.852",
    }
)
HOURS = _spelled(
    {
        "h hr hrs hour hours": 1,
        "s sec secs second seconds": 1 / Decimal(3600),
        "min mins minute minutes": 1 / Decimal(60),
        "d day days": 24,
        "wk wks week weeks": 7 * 24,
        "mo month months": HOURS_A_YEAR // 12,
        "yr y a yrs year years annum": HOURS_A_YEAR,
    }
)

_YEAR = [spelling for spelling, hours in HOURS.items() if hours == HOURS_A_YEAR]
_EVENTS = ["1", "", *"f fail failure failures fault faults occ outage outages events times".split()]
_PERIODS = HOURS | {f"{many} {hour}": Decimal(10**6) for many in ("million", "1e6", "10^6") for hour in ("h", "hours")}

PER_YEAR = {f"{event}/{period}": HOURS_A_YEAR / hours for period, hours in _PERIODS.items() for event in _EVENTS}
PER_YEAR |= {f"{period}{power}": HOURS_A_YEAR / hours for period, hours in HOURS.items() for power in ("^-1", "-1")}
PER_YEAR |= {"FIT": Decimal(HOURS_A_YEAR) / 10**9, "FITs": Decimal(HOURS_A_YEAR) / 10**9}
PER_YEAR |= {"FPMH": Decimal(HOURS_A_YEAR) / 10**6}

_STRETCHES = {"km": Decimal(1), "100 km": Decimal(100), "1000 km": Decimal(1000)}
_STRETCHES |= {f"{many}{mile}": KILOMETRES["mi"] * int(many or 1) for many in ("", "100") for mile in ("mi", "miles")}
_STRETCHES |= {"mile": KILOMETRES["mi"]}
PER_KM_YEAR = {
    f"{event}/{form}": 1 / kilometres
    for stretch, kilometres in _STRETCHES.items()
    for year in ("yr", "year", "a", "y")
    for joint in ("/", "-", "*", "·", " ")
    for form in (f"{stretch}{joint}{year}", f"{year}{joint}{stretch}")
    for event in ("1", "", "f", "failures", "faults", "occ", "outages")
}
PER_KM_YEAR |= {"FIT/km": PER_YEAR["FIT"]}

SHARES_OF_TIME = {
    f"{part}/{period}": hours / HOURS[period]
    for period in (*_YEAR, "mo", "month", "week", "day")
    for part, hours in HOURS.items()
    if hours < HOURS[period]
}
"""Such as minutes a year."""
