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
