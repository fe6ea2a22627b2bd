"""Writes a new plugin package from the templates."""

import re
from importlib import resources
from os import PathLike
from pathlib import Path
from string import Template

from mcfkit._contracts.errors import InputError, unknown
from mcfkit._plugins.registry import AUTO, installed


def new_plugin(name: str, kind: str = "estimator", folder: str | PathLike[str] = ".") -> Path:
    """Writes the package mcfkit-NAME, with an estimator or a problem and its test, and gives its folder."""
    if kind not in ("estimator", "problem"):
        raise unknown("kind of plugin", kind, ("estimator", "problem"))
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise InputError(f"{name!r} is no plugin name; use lower-case letters, digits and hyphens, such as my-method")

    distribution = f"mcfkit-{name.replace('_', '-')}"
    entries = installed().entries
    distributions = {entry.distribution for of_kind in entries.values() for entry in of_kind.values()}
    if name in (AUTO, *entries[kind]) or distribution in distributions:
        raise InputError(f"the name {name} is taken by an installed plugin")

    root = Path(folder, distribution)
    module = distribution.replace("-", "_")
    fields = {"name": name, "kind": kind, "distribution": distribution, "module": module}
    fields["cls"] = re.sub("[-_]", "", name.title()) + kind.title()
    files = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"src/{module}/__init__.py": kind,
        f"tests/test_{module}.py": "test",
    }

    try:
        root.mkdir(parents=True)
        for path, template in files.items():
            text = resources.files("mcfkit.testing").joinpath("templates", f"{template}.txt").read_text("utf-8")
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_text(Template(text).substitute(fields), "utf-8")
    except OSError as error:
        raise InputError(f"{root}: {error.strerror}") from None
    return root
