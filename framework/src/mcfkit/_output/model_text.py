"""What was read, in a line or two."""

from collections.abc import Mapping
from typing import Any


def model_lines(model: Mapping[str, Any]) -> list[str]:
    counts = [f"{count:,} {name.replace('_', ' ')}" for name, count in model.items() if type(count) is int]
    return [", ".join(counts)] if counts else []
