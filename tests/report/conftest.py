from dataclasses import replace

import pytest

from labctl.config.details import Details
from labctl.workflows.replay import replay
from tests.report.sessions import imported, short_scan


@pytest.fixture(scope="session")
def traced(tmp_path_factory):
    """Readings of 55.5 and 45.5 dBµV at the flat site: 50 and 40 dBµV/m."""
    details = Details(lab="North Lab", customer="Acme", eut="Router", operator="Kim", report_number="R-17")
    folder = tmp_path_factory.mktemp("traced")
    path = imported(folder, {300: 55.5, 500: 45.5}, limit="cispr32-b-far-3m", details=details).path
    for source in set(folder.iterdir()) - {path}:  # a report needs the session alone
        source.unlink()
    return replay(path)


@pytest.fixture(scope="session")
def undrawn(traced):
    """The same without its spectra, whose figure is most of a report's time."""
    return replace(traced, spectrum={})


@pytest.fixture(scope="session")
def scanned(tmp_path_factory):
    return short_scan(tmp_path_factory.mktemp("scanned") / "far.h5")
