import importlib.util

import pytest

if importlib.util.find_spec("hypothesis"):
    from hypothesis import HealthCheck, settings

    quiet = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]
    settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=quiet)
    settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Writes a file, and gives its path."""

    def written(name, text, encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding, "replace"))
        return tmp_path / name

    return written


@pytest.fixture
def stopped_clock(monkeypatch):
    """The run's clock stands still. Calling this moves it on by so many seconds."""
    from mcfkit._contracts.clock import Clock

    now = [0.0]
    monkeypatch.setattr(Clock, "__call__", lambda self: now[0])

    def move(seconds):
        now[0] += seconds

    return move


@pytest.fixture
def ticking(monkeypatch, stopped_clock):
    """A clock on which every block takes a second."""
    from mcfkit._engine.experiment import Experiment

    advance = Experiment.advance

    def slowly(*arguments):
        stopped_clock(1)
        return advance(*arguments)

    monkeypatch.setattr(Experiment, "advance", slowly)
