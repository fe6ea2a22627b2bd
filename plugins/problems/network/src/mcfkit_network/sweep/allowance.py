"""The work that sweeps may do without their kernels.

Loading numba takes longer than most real networks do in numpy, and compiling takes far longer. So a
process goes without kernels until that has cost about as much as loading them would, and then uses
them for good. The numbers are the same either way, to the last bit.
"""

_LOADING = 3e8
"""The nanoseconds that importing numba and loading a cached kernel take."""


class Allowance:
    def __init__(self, work: float) -> None:
        self._left = work

    def covers(self, work: float) -> bool:
        """Whether so many more nanoseconds are still worth losing. They are counted as lost."""
        self._left -= work
        return self._left > 0


without_kernels = Allowance(_LOADING)
