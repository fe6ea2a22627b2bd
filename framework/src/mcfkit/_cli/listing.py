"""The command that shows what is installed."""

import inspect
import json
from typing import Annotated, Any

import typer

from mcfkit._contracts.options import build
from mcfkit._output.tables import table_lines
from mcfkit._plugins.registry import AUTO, Registry, installed, one_line


def list_installed(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")] = False,
) -> None:
    """Show what is installed, and which estimator fits which problem.

    Example: mcf list
    """
    registry = installed()
    catalogue = {
        f"{kind}s": {name: (inspect.getdoc(entry.cls) or "").partition("\n")[0] for name, entry in entries.items()}
        for kind, entries in registry.entries.items()
    }
    catalogue["estimators"] = {AUTO: "Chooses among those that fit; the default."} | catalogue["estimators"]
    fits = [fit for name in registry.classes("problem") for fit in _fits(registry, name)]
    if as_json:
        print(json.dumps(catalogue | {"fits": fits, "faults": registry.faults}, indent=1))
        return
    for kind, summaries in catalogue.items():
        print(*table_lines([kind.title(), ""], [(f"  {name}", text) for name, text in summaries.items()]), "", sep="\n")
    rows = [(f"  {fit['problem']}", fit["quantity"], ", ".join(fit["estimators"])) for fit in fits]
    print(*table_lines(["What fits", "", ""], rows), sep="\n")


def _fits(registry: Registry, name: str) -> list[dict[str, Any]]:
    """For each quantity that the problem's examples ask for, the estimators that fit one of them."""
    cls = registry.get("problem", name)
    fitting: dict[str, set[str]] = {}
    try:
        for options in [example.options for example in cls.examples] or [{}]:
            problem = build(cls, options)
            fitting.setdefault(problem.quantity.name, set()).update(registry.fitting(problem))
    except Exception as error:  # a third party's fault must not hide the other problems
        fitting[f"(an example failed with {one_line(error)})"] = set()
    return [{"problem": name, "quantity": quantity, "estimators": sorted(fit)} for quantity, fit in fitting.items()]
