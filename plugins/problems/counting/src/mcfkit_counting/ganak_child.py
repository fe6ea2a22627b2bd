"""The script that runs pyganak. It imports nothing of mcfkit, so that it starts at once."""

import json
import math
import os
import signal
import sys
import threading
import time
from typing import Any

_DECADES = 250
"""The weighted count comes back as a double, so it is brought into range in steps of so many decades."""
_LONGEST_TIMER = 1e8


def counted(task: dict[str, Any], steps: int = 0) -> Any:
    """The count, times 10 to the power of `steps` · _DECADES."""
    import pyganak

    extra = list(range(task["variables"] + 1, task["variables"] + abs(steps) + 1))
    counter = pyganak.WeightedCounter() if task["weights"] else pyganak.Counter()
    counter.new_vars(task["variables"] + len(extra))
    counter.add_clauses(task["clauses"] + [[variable] for variable in extra])
    if len(task["shown"]) < task["variables"]:
        counter.set_sampling_set(task["shown"] + extra)

    scale = 10.0 ** math.copysign(_DECADES, steps)
    for variable, if_true, if_false in task["weights"] + [(variable, scale, 1.0) for variable in extra]:
        counter.set_lit_weight(variable, if_true)
        counter.set_lit_weight(-variable, if_false)
    return counter.count()


def weighted(task: dict[str, Any]) -> str:
    """Bisects between the scales of the lightest assignment and of all of them together."""
    least = sum(math.log10(min(pair)) for _, *pair in task["weights"])
    most = sum(math.log10(max(pair)) for _, *pair in task["weights"]) + len(task["shown"]) * math.log10(2)
    low = math.floor(-most / _DECADES + 0.5)
    high = math.floor(-least / _DECADES + 0.5)
    steps = min(max(0, low), high)
    while low <= high:
        count = counted(task, steps)
        if count == math.inf:
            high = steps - 1
        elif count < sys.float_info.min:
            low = steps + 1
        else:
            mantissa, exponent = f"{count:.16e}".split("e")
            return f"{mantissa}e{int(exponent) - steps * _DECADES}"
        steps = (low + high) // 2
    return "0"


def end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def main() -> None:
    threading.Thread(target=end_with, args=[os.getppid()], daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means

    task = json.load(sys.stdin)
    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, min(max(task["seconds"], 1e-3), _LONGEST_TIMER))
    print("\ncount", weighted(task) if task["weights"] else hex(counted(task)), flush=True)


if __name__ == "__main__":
    main()
