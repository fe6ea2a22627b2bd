"""Names the members as dependencies: by folder in a checkout, since pip ignores uv's workspace, else by version."""

import platform
import tomllib
from pathlib import Path

from setuptools import setup

VERSION = "0.2.0"
ROOT = Path(__file__).resolve().parent

GANAK = (
    "pyganak>=2.8; platform_python_implementation == 'CPython' and python_version < '3.14' and ("
    "(sys_platform == 'linux' and (platform_machine == 'x86_64' or platform_machine == 'aarch64')) or "
    "(sys_platform == 'darwin' and platform_machine == 'arm64'))"
)
"""The exact model counter, only where it has wheels: it has no source distribution."""
GANAK_GLIBC = (2, 34)


def ganak_can_install() -> bool:
    """What a marker cannot say: its Linux wheels need a recent glibc."""
    if platform.system() != "Linux":
        return True
    library, version = platform.libc_ver()
    return library == "glibc" and tuple(map(int, version.split(".")[:2])) >= GANAK_GLIBC


def requirement(name: str) -> str:
    member = name.removeprefix("mcfkit-")
    folders = ROOT.glob("framework" if member == "core" else f"plugins/*/{member}")
    folder = next(folders, None)
    return f"{name} @ {folder.as_uri()}" if folder else f"{name}=={VERSION}"


members = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["uv"]["sources"]
requirements = [requirement(name) for name in members]
if ganak_can_install():
    requirements.append(GANAK)
setup(version=VERSION, install_requires=requirements)
