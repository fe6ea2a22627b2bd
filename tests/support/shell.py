"""Runs the command line, in this process or in one of its own."""

import contextlib
import io
import json
import shlex
import signal
import subprocess
import sys
from typing import NamedTuple

from mcfkit._cli import execute


class Done(NamedTuple):
    status: int
    out: str
    err: str


def mcf(line):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = execute(shlex.split(line))
    return Done(status, out.getvalue(), err.getvalue())


def answer(line):
    done = mcf(f"{line} --json")
    assert done.status == 0, done.err
    return json.loads(done.out)


def start(line, **options):
    command = [sys.executable, "-m", "mcfkit", *shlex.split(line)]
    # A suite started in the background would pass on its deafness to Ctrl-C.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
