"""A table that explains a result, and how to draw it."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs


@attrs.frozen
class Exhibit:
    """A table that explains a result. It is printed, written as CSV and drawn as `kind` says.

    The first column names the rows or is the x axis, and the second holds the values. A column
    "error" holds the standard errors of those, and "NAME_error" those of the column NAME. Where
    "NAME_bound" is not None, it is an upper bound, and is shown in place of the value.

    - A "table" is only printed.
    - A "ranking" is given in order, and is drawn as bars.
    - A "tornado" is a ranking whose bars run from the second column to the third.
    - A "histogram" or a "curve" is only drawn. Its x axis holds numbers or `datetime`s.
    - A "map" is only drawn. A row is a point at "x" and "y", or at "longitude" and "latitude", or
      else a link between the rows whose numbers stand in "from" and "to". Points that have no place
      are laid out by their links. Rows are coloured by their values, which may be None.
    """

    title: str
    kind: Literal["table", "ranking", "tornado", "histogram", "curve", "map"]
    columns: Mapping[str, Sequence[Any]]
    labels: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    """What people read in place of a column's name, with its unit: {"finish": "finish (working days)"}."""
    marks: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    """Named places on the x axis, such as {"P80": 177.4}. On a map, they are the numbers of rows."""
    beside: str | None = attrs.field(default=None, kw_only=True)
    """A further column of a ranking or a tornado, to be drawn as bars of its own."""
    rows: int = attrs.field(default=15, kw_only=True)
    """How many rows text shows."""
