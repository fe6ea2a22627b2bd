"""Measures mcfkit beside its peers and prints Markdown tables.

python benchmarks/run.py                   every section
python benchmarks/run.py exact counting    these two
python benchmarks/run.py --quick           a smoke run, whose figures mean little
"""

import argparse
import importlib
import os
import sys
import time
import traceback

import report

SECTIONS = (
    "commands",
    "c",
    "exact",
    "rare",
    "networks",
    "estimators",
    "satellite",
    "trees",
    "house",
    "schedules",
    "frugal",
    "reserves",
    "counting",
    "scaling",
    "cluster",
    "coverage",
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*", metavar="WORD", help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--quick", action="store_true", help="shrink the work")
    arguments = parser.parse_args()
    if unknown := [word for word in arguments.words if word not in SECTIONS]:
        parser.error(f"{unknown[0]} is not a section; choose from {', '.join(SECTIONS)}")

    # pip compiles what it installs; without bytecode, a timed command would mostly be parsing scipy.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    report.paragraph(report.machine() + (" A quick run: the figures mean little." if arguments.quick else ""))
    status = 0
    for word in arguments.words or SECTIONS:
        began = time.perf_counter()
        try:
            importlib.import_module(f"sections.{word}").measure(arguments.quick)
        except Exception:  # one broken section should not cost the others their figures
            traceback.print_exc()
            report.paragraph(f"\n**The section `{word}` failed.**")
            status = 1
        print(f"[{word}: {time.perf_counter() - began:.0f} s]", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
