"""For plugin authors: the contract checks that every plugin passes, and a package to start from."""

from mcfkit.testing._contract import Outcome, assert_contract, checks
from mcfkit.testing._scaffold import new_plugin

__all__ = ["Outcome", "assert_contract", "checks", "new_plugin"]
