import contextlib

import pytest

from drivers import link
from tests.drivers.bench import Bench


@pytest.fixture
def bench(monkeypatch):
    """Builds simulated sites, and closes them after the test."""
    monkeypatch.setattr(link, "RETRY_PAUSES_S", (0.0,) * len(link.RETRY_PAUSES_S))
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(Bench(**options))
