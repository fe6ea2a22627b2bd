"""Runs a job's blocks on Dask `distributed`.

The recipe is sent once, and each worker makes the plan from it, so no compiled code travels.
Blocks go in batches and come back one tally a block, to be merged in order: the numbers are those
of a local run. Dask itself reruns the batches of a worker that dies.
"""

import contextlib
import itertools
import logging
import pickle
import threading
import uuid
from collections import deque
from collections.abc import Generator, Iterator
from decimal import localcontext
from typing import Any

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.protocols import Plan
from mcfkit._contracts.tally import Tally
from mcfkit._contracts.wide import WIDE
from mcfkit._engine import blocks as _blocks
from mcfkit._engine.blocks import Block
from mcfkit._engine.job import Job, Recipe
from mcfkit._engine.runner import Executor
from mcfkit._plugins.registry import installed, one_line

_TIMEOUT = 5.0
_BATCH_WORK = 4e8
"""Nanoseconds of counted work in a full batch; Dask takes a few milliseconds for each."""

_plans: dict[str, tuple[Recipe, Plan]] = {}
"""On a worker: the plans of the latest runs."""
_planning = threading.Lock()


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
        yield lambda job, blocks: _run(client, job, blocks)


def _run(client: Any, job: Job, blocks: Iterator[Block]) -> Generator[tuple[Block, Tally], None, None]:
    import cloudpickle

    _check_workers(client, job.recipe)
    key = uuid.uuid4().hex
    # As a task and not as scattered data, the recipe outlives the worker that holds it.
    parcel = client.submit(bytes, cloudpickle.dumps(job.recipe), key=f"recipe-{key}")
    full = max(int(_BATCH_WORK / (job.plan.cost * job.block_size)), 1)
    waiting: deque[tuple[list[Block], Any]] = deque()
    try:
        for turn in itertools.count():
            if turn % 16 == 0:
                threads = max(sum(client.nthreads().values()), 1)
            while len(waiting) < 3 * threads and (batch := list(itertools.islice(blocks, min(full, 4 + turn)))):
                task = client.submit(
                    _simulate, key, parcel, batch, key=f"blocks-{key}-{batch[0].number}", priority=-batch[0].number
                )
                waiting.append((batch, task))
            if not waiting:
                return
            batch, task = waiting.popleft()
            yield from zip(batch, _result(client, task), strict=True)
    finally:
        with contextlib.suppress(OSError):
            client.cancel([parcel, *(task for _, task in waiting)])


def _result(client: Any, task: Any) -> list[Tally]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    warned = False
    while True:
        try:
            return list(task.result(timeout=2 * _TIMEOUT))
        except TimeoutError:
            if not warned and not client.nthreads():
                warned = True
                logging.getLogger("mcfkit").warning("the cluster has no workers left; waiting for one, or for Ctrl-C")
        except (CancelledError, KilledWorker, OSError) as error:
            raise ConnectionError(f"the cluster failed ({one_line(error)[:160]})") from None


def _check_workers(client: Any, recipe: Recipe) -> None:
    """Each worker needs the same versions of the distributions that the recipe uses."""

    def versions(names: list[str]) -> dict[str, str]:  # local, so that it travels by value
        from importlib import metadata

        found = {point.dist.name: point.dist.version for point in metadata.entry_points(group="mcf") if point.dist}
        return {name: found.get(name, "") for name in names}

    entries = installed().entries
    parts = {"problem": recipe.problem, "estimator": recipe.estimator, "sampler": recipe.sampler}
    used = [entries[kind][part.name] for kind, part in parts.items() if part.name in entries[kind]]  # type: ignore[attr-defined]
    ours = {entry.distribution: entry.version for entry in used}
    for worker, theirs in client.run(versions, list(ours)).items():
        for name, version in ours.items():
            if theirs[name] != version:
                has = f"has {name} {theirs[name]}" if theirs[name] else f"lacks {name}"
                raise InputError(f"the worker {worker} {has}; install {name} {version} on every worker")


def _simulate(key: str, parcel: bytes, batch: list[Block]) -> list[Tally]:
    with _planning, localcontext(WIDE):
        if key not in _plans:
            try:
                recipe = pickle.loads(parcel)  # from the user's own client, as is all that Dask sends
            except ImportError as error:
                raise InputError(f"a worker cannot load the model ({error}); install it on every worker") from None
            while len(_plans) >= 4:
                del _plans[next(iter(_plans))]
            _plans[key] = recipe, recipe.plan()
        recipe, plan = _plans[key]
    return [_blocks.simulate(plan, recipe.sampler, recipe.seed, block) for block in batch]
