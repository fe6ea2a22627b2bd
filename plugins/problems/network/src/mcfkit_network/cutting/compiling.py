"""What keeps these kernels quick to compile."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

index = cast(Callable[[Any], int], np.int64)
"""Indices have one type, so that each function is compiled once."""
