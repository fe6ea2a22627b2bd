"""A kernel is made on first use, and then serves as numba's own dispatcher does."""

import subprocess
import sys

import pytest

_PLUGIN = """
import pickle
import sys

import mcfkit


@mcfkit.kernel
def double(x):
    return 2 * x


@mcfkit.kernel
def quadruple(x):
    return double(double(x))


@mcfkit.kernel
def applied(function, x):
    return function(x)


assert double.py_func(4) == 8 and double.__name__ == "double"
assert "numba" not in sys.modules

import numba

assert numba.njit(lambda x: double(x) + 1)(3) == 7
assert quadruple(3) == 12 and len(quadruple.signatures) == 1
assert applied(double, 5) == 10
assert pickle.loads(pickle.dumps(quadruple))(2) == 8
assert numba.extending.is_jitted(mcfkit.kernel(double.py_func))
"""


def test_kernels_import_numba_late_and_work_wherever_its_own_do(tmp_path):
    pytest.importorskip("numba")
    script = tmp_path / "plugin.py"
    script.write_text(_PLUGIN)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_kernel_notices_a_change_in_one_that_it_imports_from_another_file(tmp_path):
    pytest.importorskip("numba")
    script = tmp_path / "plugin.py"
    script.write_text("import mcfkit\nfrom part import step\n@mcfkit.kernel\ndef f(x): return step(x)\nprint(f(1))")
    for size in (1, 20):
        (tmp_path / "part.py").write_text(f"import mcfkit\n@mcfkit.kernel\ndef step(x): return x + {size}")
        assert int(subprocess.check_output([sys.executable, script])) == 1 + size
