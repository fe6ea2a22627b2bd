"""Names the members as dependencies: by folder in a checkout, since pip ignores uv's workspace, else by version."""

from pathlib import Path

from setuptools import setup

VERSION = "0.1.0"
MEMBERS = {"core": "framework"}
MEMBERS |= {name: f"plugins/problems/{name}" for name in "counting network pert satellite zones".split()}
MEMBERS |= {
    name: f"plugins/estimators/{name}"
    for name in "bounds conditional crude cuts exact karp-luby permutation polynomial recursive scores tree".split()
}
folders = {f"mcfkit-{name}": Path(__file__).resolve().parent / folder for name, folder in MEMBERS.items()}

setup(
    version=VERSION,
    install_requires=[
        f"{name} @ {at.as_uri()}" if at.is_dir() else f"{name}=={VERSION}" for name, at in folders.items()
    ],
)
