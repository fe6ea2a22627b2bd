"""What a table says of each link besides its ends, whether it holds a file's rows or a graph's attributes."""

import math

import numpy as np
from numpy.typing import NDArray

from mcfkit import InputError
from mcfkit.inputs import Table
from mcfkit_network.model import MOST_LINKS, Indices
from mcfkit_network.readers import failures
from mcfkit_network.readers.units import KILOMETRES
from mcfkit_network.topology import Links

COLUMNS = {
    **failures.COLUMNS,
    "name": ["link name", "edge name", "line name", "branch name", "link", "line", "branch", "edge"],
    "id": ["link id", "edge id", "line id", "branch id", "uid"],
    "length": ["distance", "dist", "km", "len", "line length", "link length"],
    "in service": ["is in service", "active", "is active", "enabled", "status", "br status", "online", "in use"],
    "circuits": [],
}
UNITS = {**failures.UNITS, "length": KILOMETRES}

_IN = {*"1 1.0 true yes y on up active enabled online operational operating existing live ok".split(), "in service"}
_OUT = {*"0 0.0 false no n off down inactive disabled offline retired decommissioned".split(), "out of service"}
_STATES = r"status|state$|in.?service|^service$|(?<!in)(?<!re)active$|enabled|switch|^(is.?)?(open|closed)|normally"
_OUTAGES = r"out.?of.?service|inactive|disabled|retired|under.?construction|^planned$"
_ONE_WAY = r"(?<!bi)(?<!un)direct(ed|ion)|one.?way"
_TWO_WAY = r"bi.?direction|undirected|two.?way"
_CIRCUITS = r"circuits|parallel|multiplicity|^(count|quantity|qty|copies)$"
_RISKS = r"srlg|srg|shared.?risk|risk.?group|^(duct|conduit)"


def read_links(
    table: Table, ends: Indices, one_way: NDArray[np.bool_], by_length: bool
) -> tuple[Links, frozenset[str]]:
    """The links that are in service, and the names of those that are not. Lengths are read only if needed."""
    pairs = zip(_names(table, "name"), _names(table, "id"), strict=True)
    names = [tuple(filter(None, pair)) for pair in pairs] if "name" in table or "id" in table else [()] * len(ends)
    if not by_length and not failures.is_per_length(table):
        table.leave("length")
    lengths = table.numbers("length")
    if shortest := min((length for length in lengths if length is not None and length < 0), default=None):
        raise table.error(lengths.index(shortest), f"{table.title('length')} is negative")
    kilometres = np.array([math.nan if length is None else float(length) for length in lengths])

    links = Links(ends, failures.read_failures(table, lengths), kilometres, names, one_way)
    copies = _in_service(table) * _circuits(table)
    _warn_of_unused(table)
    if (copies == 1).all():
        return links, frozenset()
    idle = frozenset(name for row in np.flatnonzero(copies == 0) for name in names[row])
    return links[np.repeat(np.arange(len(links)), copies)], idle


def _names(table: Table, column: str) -> list[str]:
    """Links can do without names, so a column with a doubled title or a broken cell is left out."""
    try:
        names = table.text(column)
    except InputError:
        names = []
    if column in table and (not names or list(map(str.lower, table.header)).count(table.title(column).lower()) > 1):
        table.leave(column)
        return table.text(column)
    return list(map(plain_name, names))


def plain_name(cell: str) -> str:
    """A spreadsheet may write the name 7 as 7.0."""
    return cell[:-2] if cell.endswith(".0") and cell[:-2].isdigit() else cell


def _in_service(table: Table) -> NDArray[np.intp]:
    """1 or 0 for each row. Words such as "open" mean one thing in a pipe and the other in a wire, and are not used."""
    if "in service" not in table:
        return np.ones(len(table.rows), np.intp)
    title = table.title("in service")
    words = [cell.lower().replace("_", " ").replace("-", " ") for cell in table.text("in service")]
    is_out = np.array([word in _OUT for word in words], np.bool_)
    strange = set(words) - _IN - _OUT - {""}
    if strange and table.named("in service"):
        row = min(map(words.index, strange))
        raise table.error(row, f"{title} is {table.text('in service')[row]!r}; it is yes or no")
    if is_out.all():
        raise table.refusal(
            f'by {title!r}, no link is in service; if it means otherwise, give --ignore-columns "{title}"'
        )

    if strange:
        table.leave("in service")
        return np.ones(len(words), np.intp)
    if is_out.any():
        table.note(out_of_service=int(is_out.sum()))
        table.warn(
            f"by {title!r}, {is_out.sum():,} of the {len(words):,} links are out of service, and are left out; "
            f'--ignore-columns "{title}" keeps them'
        )
    return (~is_out).astype(np.intp)


def _circuits(table: Table) -> NDArray[np.intp]:
    """Circuits that share a tower seldom fail independently, so only the user can make parallel links of them."""
    if not table.named("circuits"):
        table.leave("circuits")
        return np.ones(len(table.rows), np.intp)

    counts = [1 if count is None else count for count in table.numbers("circuits")]
    for row, count in enumerate(counts):
        if count < 0 or count != int(count):
            raise table.error(row, f"{table.title('circuits')} is {count}; circuits are counted in whole numbers")
    if sum(counts) > MOST_LINKS:
        raise table.refusal(f"the circuits are more than the limit of {MOST_LINKS:,} links")
    return np.array(list(map(int, counts)), np.intp)


def _warn_of_unused(table: Table) -> None:
    """A column is harmless if it says of every link what is assumed anyway."""
    failures.warn_of_unused_probabilities(table)
    words = {place: {cell.lower() for cell in set(table.text(place))} for place in table.unused()}

    def other_than(usual: set[str]) -> list[int]:
        return [place for place, held in words.items() if not held <= usual | {""}]

    varied = [place for place, held in words.items() if len(held) > 1]
    in_service = 'every link counts as in service, unless --columns "in service=TITLE" says otherwise'
    table.warn_unused(_STATES, in_service, varied)
    table.warn_unused(_OUTAGES, "every link counts as in service", other_than(_OUT))

    two_way = 'links are two-way, or with --directed one-way, unless --columns "directed=TITLE" marks the one-way ones'
    table.warn_unused(_ONE_WAY, two_way, other_than(_OUT))
    table.warn_unused(_TWO_WAY, two_way, other_than(_IN))

    one_link = 'each row is one link, unless --columns "circuits=TITLE" makes parallel links of it'
    table.warn_unused(_CIRCUITS, one_link, other_than({"1", "1.0", "1,0"}))
    table.warn_unused(_RISKS, "links fail independently, unless --groups lists their shared risks")
