"""A real scheduler and worker processes on the loopback address."""

import os
import re
import signal
import socket

import numpy as np
import pytest
from distributed import Client, LocalCluster

import mcfkit
from mcfkit._engine.cluster import _version_checked
from shell import answer, mcf

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **LOOPBACK) as cluster,
        Client(cluster) as made,
    ):
        yield made


def numbers(result):
    return result.estimate, result.ci, result.n, result.details


def test_an_address_gives_the_numbers_of_a_local_run(client):
    line = "run --problem st-reliability --example grid:14 --q 0.001 --rel-error 0.003 --seed 1"
    remote, local = answer(f"{line} --scheduler {client.scheduler.address}"), answer(line)
    assert remote | {"seconds": 0} == local | {"seconds": 0} and client.cluster.scheduler.n_tasks > 0


def test_a_users_function_travels(client):
    model = mcfkit.Model(lambda u, v: np.hypot(u, v), ["uniform(0, 1)"] * 2, below=1)
    remote, local = (mcfkit.run(model, "crude", n=400_000, seed=1, scheduler=s) for s in (client, None))
    assert numbers(remote) == numbers(local)


def test_a_worker_killed_midway_changes_nothing(client):
    problem, victims = mcfkit.problem("pert"), list(client.run(os.getpid).values())[:1]

    def progress(share):
        if share > 0.1 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    remote = mcfkit.run(problem, "crude", n=6e7, seed=1, scheduler=client, progress=progress)
    assert not victims and numbers(remote) == numbers(mcfkit.run(problem, "crude", n=6e7, seed=1))


@pytest.mark.parametrize("kind", [TimeoutError, FileNotFoundError, ZeroDivisionError])
def test_a_models_own_error_is_not_blamed_on_the_cluster(client, kind):
    def solver(u):
        if os.getpid() != home:
            raise kind("the solver gave up")
        return u

    home = os.getpid()
    with pytest.raises(kind, match="the solver gave up"):
        mcfkit.run(mcfkit.Model(solver, ["uniform(0, 1)"]), "crude", n=1000, seed=1, scheduler=client)


def test_a_cap_on_evaluations_holds_and_the_plan_is_not_made_again(client):
    model = mcfkit.Model(lambda x, y: x + y, ["normal(0, 1)"] * 2, above=7)
    options = {"rel_error": 0.001, "max_evaluations": 6000, "seed": 1}
    remote, local = (mcfkit.run(model, "importance", scheduler=s, **options) for s in (client, None))
    assert numbers(remote) == numbers(local) and remote.details["evaluations"] <= 6000


def test_every_batch_checks_its_workers_versions(client):
    """So a worker that joins after the run began is checked too."""
    task = client.submit(_version_checked({"mcfkit-core": "0.0.0"}, "a run"), b"", b"")
    assert re.match(r"the worker tcp://.* has mcfkit-core .*; install mcfkit-core 0.0.0", task.result())


def test_a_worker_that_lacks_a_plugin_is_named():
    def hide_zones():
        from importlib import metadata

        every = metadata.entry_points
        metadata.entry_points = lambda **query: [point for point in every(**query) if point.name != "zones"]

    with (
        LocalCluster(n_workers=1, threads_per_worker=1, silence_logs=50, **LOOPBACK) as cluster,
        Client(cluster) as own,
    ):
        own.run(hide_zones)
        with pytest.raises(mcfkit.InputError, match=r"the worker .* lacks mcfkit-zones"):
            mcfkit.run(mcfkit.problem("zones"), "crude", n=100, scheduler=own)


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = mcf(f"run --problem pert --scheduler tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert done.status == 2 and done.err.startswith("error: no Dask scheduler answers at tcp://127.0.0.1")
