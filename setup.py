"""Names the members as dependencies: by folder in a checkout, since pip ignores uv's workspace, else by version."""

import tomllib
from pathlib import Path

from setuptools import setup

VERSION = "0.1.0"
ROOT = Path(__file__).resolve().parent


def requirement(name: str) -> str:
    member = name.removeprefix("mcfkit-")
    folders = ROOT.glob("framework" if member == "core" else f"plugins/*/{member}")
    folder = next(folders, None)
    return f"{name} @ {folder.as_uri()}" if folder else f"{name}=={VERSION}"


members = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["uv"]["sources"]
setup(version=VERSION, install_requires=[requirement(name) for name in members])
