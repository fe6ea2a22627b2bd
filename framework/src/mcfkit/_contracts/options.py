"""A plugin's options: the fields of an attrs class, from which come its flags, help and checks."""

import math
import numbers
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, TypeVar

import attrs

from mcfkit._contracts.errors import InputError

T = TypeVar("T")


def flag(name: str) -> str:
    return "-n" if name == "n" else "--" + name.replace("_", "-")


@attrs.frozen
class Option:
    help: str
    kind: type = str
    low: float = -math.inf
    high: float = math.inf
    choices: Sequence[str] = ()

    def parse(self, name: str, value: Any) -> Any:
        """The value, given as text or as itself, in the option's own type."""
        if value is None or self.kind is object:
            return value
        try:
            return self._convert(value)
        except ValueError as reason:
            shown = value if isinstance(value, numbers.Number) or str(value).strip() else repr(value)
            raise InputError(f"{flag(name)} is {shown}; {reason}") from None

    def _convert(self, value: Any) -> Any:
        if self.kind in (int, float):
            return self._number(value)
        if self.kind is bool:
            if value not in (True, False):
                raise ValueError("it is True or False")
            return bool(value)
        if self.kind is Path:
            if not isinstance(value, str | os.PathLike):
                raise ValueError("it must be a path")
            return Path(value)
        if self.choices and str(value).lower() not in self.choices:
            raise ValueError(f"choose from {', '.join(self.choices)}")
        return str(value).lower() if self.choices else str(value)

    def _number(self, value: Any) -> int | float:
        try:
            number = Decimal(str(value))
        except InvalidOperation:
            raise ValueError("it must be a number") from None
        if not number.is_finite() or math.isinf(float(number)):
            raise ValueError("it must be a finite number")
        if self.kind is int and number != number.to_integral_value():
            raise ValueError("it must be a whole number")
        if not self.low <= float(number) <= self.high:
            within = f"lie between {self.low:g} and {self.high:g}"
            raise ValueError(f"it must {within if self.high < math.inf else f'be at least {self.low:g}'}")
        if number and not float(number):
            raise ValueError("it is too small for a double (1e-308)")
        return int(number) if self.kind is int else float(number)


def option(
    help: str,
    kind: type = str,
    *,
    default: Any = None,
    low: float = -math.inf,
    high: float = math.inf,
    choices: Sequence[str] = (),
) -> Any:
    """A field of an attrs class that is a keyword in Python and a flag on the command line.

    `kind` is str, int, float, bool (a switch), Path, or object for a value that is passed as given.
    """
    spec = Option(help, kind, low, high, choices)

    def convert(value: Any, field: "attrs.Attribute[Any]") -> Any:
        return spec.parse(field.name, value)

    return attrs.field(
        default=False if kind is bool and default is None else default,
        converter=attrs.Converter(convert, takes_field=True),
        metadata={Option: spec},
        kw_only=True,
    )


def options_of(cls: type) -> dict[str, Option]:
    fields = attrs.fields(cls) if attrs.has(cls) else ()
    return {field.name: field.metadata[Option] for field in fields if Option in field.metadata}


def values_of(instance: object) -> dict[str, Any]:
    """The options that an instance was built with, leaving out those not given."""
    values = {name: getattr(instance, name) for name in options_of(type(instance))}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def changed(instance: Any) -> dict[str, Any]:
    """The fields that differ from their defaults, so that a later release can add a field."""
    fields = [field for field in attrs.fields(type(instance)) if field.init] if attrs.has(type(instance)) else []
    values = {field: getattr(instance, field.name) for field in fields}
    return {f.name: v for f, v in values.items() if not (type(v) is type(f.default) and v == f.default)}


def build(cls: type[T], options: Mapping[str, Any]) -> T:
    known = options_of(cls)
    for name in options:
        if name not in known:
            takes = ", ".join(map(flag, known)) or "none"
            raise InputError(f"{getattr(cls, 'name', cls)} has no option {flag(name)}; it takes {takes}")
    return cls(**options)
