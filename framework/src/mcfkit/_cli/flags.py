"""Turns options, the plugins' included, into a command's flags."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, cast

import attrs
import typer

from mcfkit._contracts.options import Option, flag, options_of
from mcfkit._plugins.registry import installed

_PLACEHOLDERS = {"int": "INTEGER", "float": "NUMBER", "Path": "FILE"}


def given(arguments: Sequence[str], *flags: str) -> list[str]:
    """The values that follow some flags, read before the command is built, since they decide its other flags."""
    values = []
    for word, following in zip(arguments, [*arguments[1:], ""], strict=False):
        name, equals, value = word.partition("=")
        if name in flags:
            values += (value if equals else following).split(",")
    return [value.strip() for value in values]


def described(cls: type, prefix: str = "") -> dict[str, Option]:
    """A class's options, with their defaults and choices in their help."""

    def complete(name: str, spec: Option) -> Option:
        default = attrs.fields_dict(cls)[name].default
        suffix = f" One of {', '.join(spec.choices)}." if spec.choices else ""
        suffix += "" if default is None or default is False else f" Default: {default}."
        return attrs.evolve(spec, help=prefix + spec.help + suffix)

    options = options_of(cls)
    own_first = sorted(options, key=lambda name: cast(Any, attrs.fields_dict(cls)[name]).inherited)
    return {name: complete(name, options[name]) for name in own_first}


def plugin_options(kind: str, names: Sequence[str]) -> dict[str, Option]:
    entries = installed().entries[kind]
    options: dict[str, Option] = {}
    for name in names:
        if name in entries:
            options |= described(entries[name].cls, f"({name}) ")
    return options


def command(action: Callable[[dict[str, Any]], int], options: Mapping[str, Option], about: str) -> Callable[..., int]:
    """A typer command with these flags. `action` gets the values that were given, as text."""

    def call(**values: Any) -> int:
        joined = {name: ",".join(value) if isinstance(value, list | tuple) else value for name, value in values.items()}
        return action({name: value for name, value in joined.items() if value is not None and value is not False})

    parameters = []
    for name, spec in options.items():
        spellings = [flag(name), *([flag(name) + "s"] if spec.kind is list else [])]
        placeholder = None if spec.kind is bool else _PLACEHOLDERS.get(spec.kind.__name__, name.upper())
        info = typer.Option(*spellings, help=spec.help, metavar=placeholder, show_default=False)
        kind: Any = {bool: bool, list: list[str] | None}.get(spec.kind, str | None)
        default = False if spec.kind is bool else None
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info])
        )
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    call.__doc__ = about
    return call
