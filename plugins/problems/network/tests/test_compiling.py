"""numba's cache must not serve a kernel whose subroutine has changed in another file."""

import importlib
import sys

import pytest

_PART = """
from {package}.compiling import subroutine

@subroutine
def scaled(x):
    return {factor} * x
"""
_WHOLE = """
from edited_part import scaled
from {package}.compiling import entry

@entry
def whole(x):
    return scaled(x) + 1
"""


@pytest.mark.parametrize("package", ["mcfkit_network.cutting", "mcfkit_top_down.kernels"])
def test_a_kernel_is_cached_until_a_file_beside_it_changes(tmp_path, monkeypatch, package):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "edited_whole.py").write_text(_WHOLE.format(package=package))

    def value_and_hits(factor):
        (tmp_path / "edited_part.py").write_text(_PART.format(package=package, factor=factor))
        importlib.invalidate_caches()
        whole = importlib.import_module("edited_whole").whole
        outcome = whole(10), whole.stats.cache_hits.total()
        del sys.modules["edited_part"], sys.modules["edited_whole"]
        return outcome

    assert [value_and_hits(factor) for factor in (2, 2, 3)] == [(21, 0), (21, 1), (31, 0)]
