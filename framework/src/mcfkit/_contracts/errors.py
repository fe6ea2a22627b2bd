"""The errors that a user can cause, and so can mend."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """An option or a file is wrong. The message names the place and the cause, in one line."""


class Incompatible(InputError):  # noqa: N818
    """A problem, an estimator, a sampler and an interval do not fit together."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = sorted(known)
    close = difflib.get_close_matches(str(name), names, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    return InputError(f"no {kind} is named {name!r}{hint}; choose from {', '.join(names) or 'none'}")
