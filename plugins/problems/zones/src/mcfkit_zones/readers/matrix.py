"""Reads a matrix of zones and species, either way round, and tells its species from its other columns."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from mcfkit.inputs import Table
from mcfkit_zones.model import Need, Region, some
from mcfkit_zones.readers.cells import (
    COORDINATES,
    LETTER_CODES,
    MARKS,
    PRESENT,
    Presence,
    coordinates,
    spelled_out,
)
from mcfkit_zones.readers.titles import describes_species, describes_zones, is_latin, is_numbered_zone, names_ids

_SURE_RUN = 5
"""So many rising numbers in a first column are ids, whatever their title."""
_FEWEST_SUMMED = 3
"""A zone that is the sum of fewer others may be so by chance."""
_MANY_LATIN = 0.6
_MANY_NUMBERED = 0.8
"""The shares of names from which a matrix seems to be the other way round."""
_PLAIN_NUMBER = re.compile(r"\d{1,15}([.,]\d{1,15})?")


def read_matrix(table: Table) -> Region:
    _check_header(table)
    key = _id_column(table)
    for column in [column for column in table.places if column not in COORDINATES]:
        table.leave(column)
    if key is not None:
        table.use(key, "zone")

    names = [str(row + 1) for row in range(len(table.rows))] if key is None else _ids(table, key)
    rows = _rows_without(table, names, describes_species, "zone")
    _refuse_repeats(table, names, rows)

    if _letters_are_species(table, key):
        table.leave("x")
        table.leave("y")
    located = {table.places[column] for column in COORDINATES if column in table}
    points = coordinates(table, rows)

    places = _measured(table, [place for place in range(len(table.header)) if place != key and place not in located])
    places = _without_environment(table, places)
    if not places:
        raise table.lacks("zone", "species", why="and no column holds a species' numbers")
    table.use(places, "species")

    presence = Presence(table)
    needs = [Need.presence(table.title(place), np.flatnonzero(presence.of(place, rows))) for place in places]
    zones = [names[row] for row in rows]

    _warn_of_cells(table, presence, places, rows)
    _warn_of_a_total(table, zones[-1], lambda place: [table.rows[row][place] for row in rows], places)
    _warn_of_names(table, zones, [need.species for need in needs])
    return Region(str(table.path), zones, needs, len(needs), coordinates=points)


def read_transposed(table: Table) -> Region:
    _check_header(table)
    key = table.places.get("species", 0)
    for column in list(table.places):
        table.leave(column)
    table.use(key, "species")
    table.note(transposed=True)

    names = _ids(table, key)
    rows = _rows_without(table, names, describes_zones, "species")
    places = _measured(table, [place for place in range(len(table.header)) if place != key], rows)
    is_index = [place < key and not any(map(str.isalnum, title)) for place, title in enumerate(table.header)]
    if described := [place for place in places if is_index[place] or describes_species(table.header[place])]:
        _warn_left_out(table, described, "zone")
        places = [place for place in places if place not in described]
    if not places:
        raise table.refusal("no column holds a zone's numbers")
    table.use(places, "zones")

    zones = [spelled_out(table.title(place)) for place in places]
    if repeated := _repeated(zones):
        raise table.refusal(f"two columns have the id {repeated[0]}")

    presence = Presence(table)
    grid = np.array([presence.of(place, rows) for place in places])
    holders: dict[str, set[int]] = {}
    for row, held in zip(rows, grid.T, strict=True):
        holders.setdefault(names[row], set()).update(np.flatnonzero(held).tolist())

    if repeated := _repeated([names[row] for row in rows]):
        table.warn(f"the rows that repeat a species are read as one: {some(repeated)}")
    _warn_of_cells(table, presence, places, rows)
    _warn_of_a_total(table, zones[-1], lambda row: [table.rows[row][place] for place in places], rows)

    needs = [Need.presence(species, sorted(held)) for species, held in holders.items()]
    return Region(str(table.path), zones, needs, len(needs))


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _ids(table: Table, key: int) -> list[str]:
    return list(map(spelled_out, table.ids(key)))


def _check_header(table: Table) -> None:
    """A matrix with no header would lose its first row to it."""
    titles = [title for title in table.header[1:] if title]
    if not titles or not all(_PLAIN_NUMBER.fullmatch(title) or title.lower() in MARKS for title in titles):
        return
    if _repeated(titles):
        raise table.refusal("this looks like a row of values; put a line of titles above it")

    first = table.header[0]
    is_titled = 0 in table.places.values() or names_ids(first)
    is_numbered = titles in ([str(number) for number in range(start, start + len(titles))] for start in (0, 1))
    if not is_titled and not (is_numbered and len(titles) > 2) and any(map(_PLAIN_NUMBER.fullmatch, titles)):
        table.warn(
            f"the line that starts with {first!r} is taken as the header; if it holds values, put titles above it"
        )


def _id_column(table: Table) -> int | None:
    """The column of the zones' ids, or None if the rows have none."""
    titled = table.places.get("zone")
    first = table.text(0)
    if titled is not None:
        # "area" or "unit" may be something else, so elsewhere than first such a column must look like ids.
        is_better = table.is_text(titled) and not _repeated(table.text(titled))
        if titled == 0 or table.named("zone") or is_better or _repeated(first):
            return titled
    is_numeric = all(re.fullmatch(r"[\d.,]*", cell) or cell.lower() in MARKS for cell in first)
    if not is_numeric or names_ids(table.header[0]):
        return 0

    title = table.title(0)
    has_absences = any(cell.lower() in MARKS or not cell.strip("0.,") for cell in first)
    if has_absences and (_repeated(first) or set(first) <= {"0", "1"} | MARKS):
        texts = (place for place in range(len(table.header)) if _is_remark(table, place))
        named = next((place for place in texts if all(table.text(place)) and not _repeated(table.text(place))), None)
        if named is None:
            table.warn(f"no column holds ids, so {title!r} is taken as a species and the zones are numbered from 1")
        return named

    rising = all(map(str.isdecimal, first)) and sorted(first, key=lambda cell: (len(cell), cell)) == first
    if not (rising and len(first) >= _SURE_RUN):
        table.warn(f'{title!r} is taken as the ids, and as no species; confirm that with --columns "zone={title}"')
    return 0


def _rows_without(table: Table, names: list[str], is_other: Callable[[str], bool], kind: str) -> list[int]:
    """The rows that are a zone or a species, as `kind` says. Totals and the like are left out with a warning."""
    others = [row for row, name in enumerate(names) if is_other(name)]
    if len(others) == len(names):
        raise table.refusal(f"there are only totals, or other rows that are no {kind}")
    if others:
        listed = some([repr(names[row]) for row in others])
        verb = "is" if len(others) == 1 else "are"
        table.warn(f"{listed} {verb} taken as a summary or a description, and not as a {kind}", others[0])
    return sorted(set(range(len(names))) - set(others))


def _refuse_repeats(table: Table, names: list[str], rows: list[int]) -> None:
    seen = set()
    for row in rows:
        if names[row] in seen:
            hint = 'for a list of records, say which columns to read with --columns "zone=TITLE,species=TITLE"'
            header = some([title for title in table.header if title], 12)
            raise table.error(row, f"two rows have the id {names[row]}; {hint}; the header has {header}")
        seen.add(names[row])


def _letters_are_species(table: Table, key: int | None) -> bool:
    """Whether columns titled x and y are two species, as they are beside a, b and z, or if they hold only marks."""
    letters = [table.places[axis] for axis in "xy" if axis in table and not table.named(axis)]
    letters = [place for place in letters if len(table.header[place]) == 1]
    others = [title for place, title in enumerate(table.header) if place != key and place not in letters]
    is_marked = all(cell.lower() in MARKS | {"0", "1"} for place in letters for cell in table.text(place))
    is_alone = not ("x" in table and "y" in table) or key in letters
    return bool(letters) and (is_alone or is_marked or not others or any(len(title) == 1 for title in others))


def _is_remark(table: Table, place: int, rows: list[int] | None = None) -> bool:
    column = table.text(place)
    words = {cell.lower() for cell in (set(column) if rows is None else {column[row] for row in rows})}
    return not words <= MARKS and not any(re.match(r"[-+.,<>]?\d", word) for word in words)


def _measured(table: Table, places: list[int], rows: list[int] | None = None) -> list[int]:
    """The columns that hold numbers or marks. One of words is a remark, and is listed as unused."""
    kept = []
    for place in places:
        if not _is_remark(table, place, rows):
            if table.header[place] or any(table.text(place)):
                kept.append(place)
            continue

        words = {cell.lower() for cell in table.text(place)}
        is_coded = words <= LETTER_CODES | MARKS and not describes_zones(table.header[place])
        if is_coded or words & PRESENT:
            title = table.title(place)
            cause = "letters that may be marks" if is_coded else "words among its marks"
            table.warn(f'{title!r} has {cause}, and is left out; write 1 and 0, or give --ignore-columns "{title}"')
    return kept


def _without_environment(table: Table, places: list[int]) -> list[int]:
    described = {place for place in places if describes_zones(table.header[place])}
    if described:
        _warn_left_out(table, sorted(described), "species")
    return [place for place in places if place not in described]


def _warn_left_out(table: Table, places: list[int], kind: str) -> None:
    titles = [table.title(place) for place in places]
    ending = f'--ignore-columns "{",".join(titles)}" ends this warning'
    table.warn(f"taken as no {kind}, and left out: {', '.join(titles)} ({ending})")


def _warn_of_cells(table: Table, presence: Presence, places: list[int], rows: list[int]) -> None:
    if presence.missing:
        table.warn(f"{presence.missing} counts as absent")

    signed = {cell for row in rows for cell in set(table.rows[row]) if re.match(r"-[\d.,]*[1-9]", cell)}
    if negative := [table.title(place) for place in places if signed and signed.intersection(table.text(place))]:
        cause = f"a number below 0 counts as absent in {some(negative)}"
        table.warn(f"{cause}; leave out what is no species or zone with --ignore-columns")

    last = [cell for cell in table.rows[rows[-1]] if cell]
    if len(last) == 1 and last[0].lower() not in MARKS:
        table.warn(f"{last[0][:60]!r} has no values; it is read as an empty row, and not as a footnote", rows[-1])


def _warn_of_a_total(table: Table, last_zone: str, cells_of: Callable[[int], list[str]], species: list[int]) -> None:
    """In any language, a total is a last zone that holds the sum of the others, or the number that hold something."""
    most_holders = 0
    for each in species:
        cells = cells_of(each)
        if len(cells) <= _FEWEST_SUMMED or not _PLAIN_NUMBER.fullmatch(cells[-1] or "0"):
            return
        *others, last = map(_amount, cells)
        if not np.isclose(last, [sum(others), sum(map(bool, others))]).any():
            return
        most_holders = max(most_holders, sum(map(bool, others)))
    if most_holders > 1 and len(species) > 1:
        table.warn(f"{last_zone!r} is read as a zone, though it adds up the others; if it is a total, delete it")


def _amount(cell: str) -> float:
    return float(cell.replace(",", ".")) if _PLAIN_NUMBER.fullmatch(cell) else float(cell.lower() in PRESENT)


def _warn_of_names(table: Table, zones: list[str], species: list[str]) -> None:
    def share(is_such: Callable[[str], bool], names: list[str]) -> float:
        return sum(map(is_such, names)) / len(names)

    if repeated := _repeated(species):
        table.warn(f"columns with one title are read as different species: {some(repeated)}")

    rows_are_latin = share(is_latin, zones) > _MANY_LATIN > share(is_latin, species)
    columns_are_zones = share(is_numbered_zone, species) > _MANY_NUMBERED
    if rows_are_latin or columns_are_zones:
        table.warn(f"{zones[0]!r} is read as a zone and {species[0]!r} as a species; for the reverse, give --transpose")
