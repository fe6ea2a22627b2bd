"""Markdown on standard output, a row at a time, so that a run cut short keeps what it measured."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from importlib.metadata import version
from pathlib import Path

import mcfkit


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = ", ".join(f"{name} {version(name)}" for name in ("mcfkit-core", "numpy", "numba", "scipy"))
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}; "
        f"Python {platform.python_version()}, {versions}."
    )


def heading(title: str) -> None:
    paragraph(f"## {title}")


def paragraph(text: str) -> None:
    print(text, end="\n\n", flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)


def figure(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,g}"


def seconds(value: float) -> str:
    return f"{figure(value)} s"


def rate(value: float) -> str:
    scale, suffix = next(((s, x) for s, x in ((1e9, " G"), (1e6, " M"), (1e3, " k")) if value >= s), (1, ""))
    return figure(value / scale) + suffix


def ratio(value: float) -> str:
    return f"{figure(value, 3 if value >= 10 else 2)}x"


def mebibytes(size: float) -> str:
    return f"{size / 2**20:,.0f} MiB"


def scientific(value: object) -> str:
    """Also for the decimal strings that stand for numbers outside a double's range."""
    number = Decimal(str(value))
    return f"{number:.3e}" if number else "0"


def deviation(value: object, truth: object) -> str:
    return f"{Decimal(str(value)) / Decimal(str(truth)) - 1:+z.2%}"


def time_to_target(result: mcfkit.Result, taken: float) -> str:
    """How long a run on a rare failure took, and how far it got if it fell short."""
    if not result.trusted:
        return f"**untrusted** after {seconds(taken)}"
    if result.stopped in ("tolerance", "exact"):
        return seconds(taken)

    rare = result.complement
    estimate = Decimal(str(rare.estimate))
    half_width = (Decimal(str(rare.ci.high)) - Decimal(str(rare.ci.low))) / 2
    reached = f"±{half_width / estimate:.1%}" if half_width < estimate else "a bound"
    return f"**only {reached}** after {seconds(taken)}"
