"""Runs an experiment's blocks on Dask `distributed`.

The request is sent once, and each worker makes the plan from it, so no compiled code travels.
Blocks go in batches and come back one tally a block, to be merged in order: the numbers are those
of a local run. Dask itself reruns the batches of a worker that dies.
"""

from __future__ import annotations

import contextlib
import functools
import logging
import math
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from decimal import localcontext
from typing import Any, NamedTuple

import attrs

from mcfkit._contracts.clock import clock
from mcfkit._contracts.errors import InputError
from mcfkit._contracts.limits import LimitReached, Limits, Meter
from mcfkit._contracts.tally import Tally
from mcfkit._contracts.wide import WIDE
from mcfkit._engine.assembly import versions
from mcfkit._engine.blas import single_threaded_blas
from mcfkit._engine.blocks import Block, Feed
from mcfkit._engine.experiment import Experiment, Tallies, planned
from mcfkit._engine.request import Machinery
from mcfkit._engine.simulation import Executor
from mcfkit._plugins.registry import one_line

_TIMEOUT = 5.0
_POLL_SECONDS = 0.1
_BATCH_WORK = 4e8
"""Nanoseconds of counted work in a full batch; Dask takes a few milliseconds for each."""
_FIRST_BATCH = 4
_AHEAD = 3
"""The batches under way for each thread of the cluster."""
_RECOUNT_EVERY = 16
"""The batches after which the cluster's threads are counted anew."""
_SLACK = 2
"""Where evaluations vary from one replication to the next, a batch may use so many times the usual number."""
_KEPT_EXPERIMENTS = 4


class _Outcome(NamedTuple):
    tallies: list[Tally]
    """Of the batch's first blocks; of all, unless a limit was reached."""
    evaluations: int
    limit: type[LimitReached] | None


class _Batch(NamedTuple):
    blocks: list[Block]
    allowance: int
    """The evaluations that were set aside for it under a cap."""
    task: Any


# On the client


@contextlib.contextmanager
def connect(scheduler: Any) -> Iterator[Executor]:
    """An executor for an address or a `distributed.Client`."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install the package `distributed`, or mcfkit[cluster]") from None

    with contextlib.ExitStack() as stack:
        client: Any = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = stack.enter_context(distributed.Client(scheduler, timeout=_TIMEOUT, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                raise InputError(f"no Dask scheduler answers at {scheduler} ({one_line(error)[:120]})") from None
        try:
            client.wait_for_workers(1, timeout=2 * _TIMEOUT)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {client.scheduler.address} has no workers") from None
        yield functools.partial(_on_cluster, client)


def _on_cluster(client: Any, experiment: Experiment, feed: Feed, limits: Limits) -> Tallies:
    needed = versions(experiment.request, experiment.estimator.name)
    del needed["numpy"]
    key = uuid.uuid4().hex
    checked = _version_checked(needed, key)
    for worker, complaint in client.run(checked).items():
        if complaint:
            raise InputError(f"the worker {worker} {complaint}")

    # As a task and not as scattered data, the parcel outlives the worker that holds it.
    parcel = client.submit(bytes, _packed(experiment), key=f"experiment-{key}")
    meter, waiting = limits.meter, deque[_Batch]()

    def send(size: int) -> bool:
        blocks: list[Block] = []
        while len(blocks) < size and (block := feed.take(idle=not (waiting or blocks))):
            blocks.append(block)
        if not blocks:
            return False
        allowance = _allowance(experiment, blocks, meter)
        meter.add(allowance)
        order = pickle.dumps((key, blocks, limits.deadline - clock(), allowance if meter.cap < math.inf else math.inf))
        number = blocks[0].number
        task = client.submit(checked, parcel, order, key=f"blocks-{key}-{number}", priority=-number)
        waiting.append(_Batch(blocks, allowance, task))
        return True

    full = 1 if experiment.request.costly else max(int(_BATCH_WORK / (experiment.plan.cost * experiment.sizes.full)), 1)
    turn = 0
    try:
        while True:
            if turn % _RECOUNT_EVERY == 0:
                threads = max(sum(client.nthreads().values()), 1)
            while len(waiting) < _AHEAD * threads and send(min(full, _FIRST_BATCH + turn)):
                pass
            if not waiting:
                return

            batch = waiting[0]
            outcome = _awaited(client, batch.task, limits)
            waiting.popleft()
            meter.used += outcome.evaluations - batch.allowance
            yield from zip(batch.blocks, outcome.tallies, strict=False)
            if outcome.limit:
                raise outcome.limit
            turn += 1
    finally:
        if meter.cap == math.inf and experiment.request.costly:  # those under way count as if they were done
            meter.used += round(sum(b.size for batch in waiting for b in batch.blocks) * experiment.plan.evaluations)
        with contextlib.suppress(OSError):
            client.cancel([parcel, *(batch.task for batch in waiting)])


def _allowance(experiment: Experiment, blocks: list[Block], meter: Meter) -> int:
    if meter.cap == math.inf:
        return 0
    each = experiment.plan.evaluations
    wanted = sum(block.size for block in blocks) * (1 if each == 1 else _SLACK * each)
    return int(min(wanted, meter.left))


def _packed(experiment: Experiment) -> bytes:
    """What a worker needs. A costly model's plan travels if it can, since making it again would evaluate the model."""
    import cloudpickle

    request = attrs.evolve(experiment.request, machinery=Machinery(seed=experiment.request.seed), on_share=None)
    if request.costly:
        with contextlib.suppress(pickle.PicklingError, TypeError):
            return bytes(cloudpickle.dumps(attrs.evolve(experiment, request=request)))
    return bytes(cloudpickle.dumps((request, experiment.estimator, experiment.budget, experiment.evaluations)))


def _awaited(client: Any, task: Any, limits: Limits) -> _Outcome:
    from distributed import KilledWorker

    next_count: float = time.monotonic() + 2 * _TIMEOUT
    while not task.done():
        limits.check()
        with contextlib.suppress(TimeoutError, CancelledError):
            task.exception(timeout=_POLL_SECONDS)
        if time.monotonic() > next_count:
            next_count = time.monotonic() + 2 * _TIMEOUT
            if not client.nthreads():
                next_count = math.inf
                logging.getLogger("mcfkit").warning("the cluster has no workers left; waiting for one, or for Ctrl-C")

    if task.status == "error" and not isinstance(task.exception(), KilledWorker):
        task.result()  # raises the model's own error, with its traceback
    try:
        outcome = task.result()
    except (CancelledError, KilledWorker, OSError) as error:
        raise ConnectionError(f"the cluster failed ({one_line(error)[:160]})") from None
    if isinstance(outcome, str):
        raise InputError(outcome)
    return _Outcome(*outcome)


def _version_checked(needed: Mapping[str, str], key: str) -> Callable[..., Any]:
    """The task for a batch. It travels by value and imports mcfkit last, so a late worker is checked too."""

    def task(*arguments: bytes) -> Any:
        from importlib import import_module, metadata

        from distributed import get_worker

        # Reading the metadata takes a tenth of a second, so a worker keeps it for the rest of the run.
        memory = vars(get_worker()) if arguments else {}
        if memory.get("mcfkit_run") != key:
            points = metadata.entry_points(group="mcf")
            memory["mcfkit_versions"] = {point.dist.name: point.dist.version for point in points if point.dist}
            memory["mcfkit_run"] = key

        found = memory["mcfkit_versions"]
        for name, version in needed.items():
            if found.get(name) != version:
                has = f"has {name} {found[name]}" if name in found else f"lacks {name}"
                complaint = f"{has}; install {name} {version} on every worker"
                return f"the worker {get_worker().address} {complaint}" if arguments else complaint
        return import_module("mcfkit._engine.cluster").simulate_batch(*arguments) if arguments else None

    return task


# On a worker

_experiments: dict[str, Experiment] = {}
"""Those of the latest runs."""
_planning = threading.Lock()


def simulate_batch(parcel: bytes, order: bytes) -> _Outcome:
    """The pickles come from the user's own client, as does all that Dask sends."""
    key, blocks, seconds, cap = pickle.loads(order)
    limits = Limits(clock() + seconds, Meter(cap))
    tallies: list[Tally] = []
    try:
        with limits.in_force(), localcontext(WIDE), single_threaded_blas():
            experiment = _experiment(key, parcel)
            for block in blocks:
                limits.check()
                tallies.append(experiment.simulate(block))
    except LimitReached as limit:
        return _Outcome(tallies, limits.meter.used, type(limit))
    return _Outcome(tallies, limits.meter.used, None)


def _experiment(key: str, parcel: bytes) -> Experiment:
    with _planning:
        if key not in _experiments:
            try:
                sent = pickle.loads(parcel)
            except ImportError as error:
                raise InputError(f"a worker cannot load the model ({error}); install it on every worker") from None
            experiment = sent if isinstance(sent, Experiment) else planned(*sent)
            if not isinstance(experiment, Experiment):
                raise InputError("a worker planned the run differently; install the same versions on every worker")

            while len(_experiments) >= _KEPT_EXPERIMENTS:
                del _experiments[next(iter(_experiments))]
            _experiments[key] = experiment
        return _experiments[key]
