"""The commands for plugin authors."""

from pathlib import Path
from typing import Annotated

import typer

from mcfkit._contracts.errors import InputError
from mcfkit._output.cells import printable


def check(
    estimator: Annotated[str | None, typer.Option(help="Check this estimator on every problem that it fits.")] = None,
    problem: Annotated[str | None, typer.Option(help="Check this problem with every estimator that fits it.")] = None,
    seeds: Annotated[int, typer.Option(help="How many seeds judge bias and coverage.", min=20)] = 100,
) -> int:
    """Run the contract checks: bias, coverage, reproducibility and clean refusals.

    Example: mcf check --estimator permutation
    """
    from mcfkit import testing

    if estimator is None and problem is None:
        raise InputError("give --estimator NAME, --problem NAME, or both")
    failed = 0
    for outcome in testing.checks(estimator=estimator, problem=problem, seeds=seeds):
        print(printable(outcome), flush=True)
        failed += not outcome.passed
    print(f"{failed} failed" if failed else "all passed")
    return 1 if failed else 0


def new_plugin(
    name: Annotated[str, typer.Argument(help="The name that users will type, such as control-variates.")],
    kind: Annotated[str, typer.Option(help="estimator or problem.")] = "estimator",
    folder: Annotated[Path, typer.Option(help="Where to make the package's own folder.")] = Path(),
) -> None:
    """Write a complete plugin package that works at once.

    Example: mcf new-plugin my-method --kind estimator
    """
    from mcfkit import testing

    root = testing.new_plugin(name, kind, folder)
    print(f"Wrote {root}. Next:\n\n  pip install -e {root.resolve()}\n  mcf check --{kind} {name}")
