"""The peers' own environment, and calls into it. Each call is a process, with limits on time and memory."""

import functools
import json
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any, NamedTuple

from timing import Sample

_HERE = Path(__file__).parent
_HOME = _HERE / ".peers"
_PYTHON = _HOME / "bin" / "python"
_PINS = {line.partition("==")[0]: line for line in (_HERE / "peers.txt").read_text().splitlines() if line[:1].isalpha()}
_INSTALLING = threading.Lock()
MEMORY_GIB = 4


class Reply(NamedTuple):
    seconds: float
    value: Any


def named(package: str) -> str:
    return _PINS[package].replace("==", " ")


def call(package: str, task: str, limit: float = 60, **arguments: Any) -> Reply | str:
    """Runs a function of `peer_tasks.py`, or says why it gave no answer. Imports count against no limit."""
    with _INSTALLING:
        if not _installed(package):
            return "could not be installed"
    request = {"package": package, "task": task, "limit": limit, "memory": MEMORY_GIB << 30, "arguments": arguments}
    try:
        done = subprocess.run(
            [_PYTHON, _HERE / "peer_tasks.py"],
            input=json.dumps(request),
            capture_output=True,
            text=True,
            timeout=limit + 60,
        )
    except subprocess.TimeoutExpired:
        return "hung"
    if done.returncode == 0:
        answer = json.loads(done.stdout)
        return answer if isinstance(answer, str) else Reply(*answer)
    if done.returncode == -signal.SIGALRM:
        return f"over {limit:.0f} s"
    if "MemoryError" in done.stderr or "bad_alloc" in done.stderr:
        return f"over {MEMORY_GIB} GiB"
    if "NotImplementedError" in done.stderr:
        return "refuses"
    if done.returncode < 0:
        return f"crashed ({signal.Signals(-done.returncode).name})"
    return "failed: " + done.stderr.strip().rpartition("\n")[2][:60].replace("|", "/")


def sample(package: str, task: str, **arguments: Any) -> Sample | str:
    reply = call(package, task, **arguments)
    return reply if isinstance(reply, str) else Sample(reply.value[0], reply.seconds, *reply.value[1:])


@functools.cache
def _installed(package: str) -> bool:
    """Peers are installed one by one, so that one which cannot be does not take the others with it."""
    # numpy goes with each: OpenTURNS imports it without asking for it.
    stamp = _HOME / f"{_PINS[package]}.installed"
    if not stamp.exists():
        print(f"installing {named(package)}", file=sys.stderr)
        steps = [] if (_HOME / "bin" / "pip").exists() else [[sys.executable, "-m", "venv", "--clear", _HOME]]
        steps.append([_PYTHON, "-m", "pip", "install", "-q", "-c", _HERE / "peers.txt", package, "numpy"])
        if all(subprocess.run(step, stdout=sys.stderr).returncode == 0 for step in steps):
            stamp.touch()
    return stamp.exists()
