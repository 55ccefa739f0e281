import numpy as np
import pytest

from labctl.console.live import Live
from labctl.console.playback import moments, recorded_traces
from labctl.console.traces import thinned
from labctl.recording.store import open_session
from labctl.workflows.attend import attend
from labctl.workflows.prepare import prepare
from labctl.workflows.run import Run
from tests.console.small_lab import make_lab


@pytest.mark.parametrize("seed", range(20))
def test_thinning_keeps_the_highest_point_of_every_column(seed):
    dice = np.random.default_rng(seed)
    frequency_hz = np.linspace(30e6, 1e9, dice.integers(2_000, 60_000))
    level = dice.normal(10, 5, frequency_hz.size).round(seed % 3)  # with ties
    lowest_hz, highest_hz = (30e6, 1e9) if seed % 2 else (dice.uniform(20e6, 100e6), dice.uniform(500e6, 2e9))
    kept_hz, kept = thinned((frequency_hz, level), lowest_hz, highest_hz, 300)

    assert kept.size <= 302
    assert np.array_equal(kept, level[np.searchsorted(frequency_hz, kept_hz)])
    edges_hz = np.geomspace(lowest_hz, highest_hz, 301)
    for left_hz, right_hz in zip(edges_hz[:-1] * (1 + 1e-9), edges_hz[1:], strict=True):
        inside = level[(left_hz <= frequency_hz) & (frequency_hz < right_hz * (1 - 1e-9))]
        shown = kept[(left_hz * (1 - 2e-9) <= kept_hz) & (kept_hz <= right_hz * (1 + 1e-9))]
        assert shown.max(initial=-np.inf) >= inside.max(initial=-np.inf)


def test_thinning_keeps_gaps_and_if_asked_dips():
    frequency_hz, level = np.linspace(30e6, 1e9, 10_000), np.zeros(10_000)
    level[[5_000, 9_000]] = np.nan, -20
    for dips in (False, True):
        _, kept = thinned((frequency_hz, level), 30e6, 1e9, 100, dips)
        assert (np.isnan(kept).sum(), -20 in kept) == (1, dips)


def test_live_and_played_back_traces_end_as_the_result(tmp_path):
    lab = make_lab(tmp_path)
    files = lab / "sites/two-antennas.yaml", lab / "plans/finals.yaml"
    setup = prepare(*files, scene=lab / "scenes/three.yaml", limit="cispr32-b-10m")
    live = Live(setup)
    result = attend(Run(setup, tmp_path / "run.h5", [live]))
    with open_session(result.path) as session:
        played, recorded = moments(session), recorded_traces(session)

    assert len(played[0].traces.held) == 1
    assert np.all(np.diff([moment.time_s for moment in played]) > 0)
    for traces in (live.traces, played[-1].traces, recorded):
        for purpose, spectra in (("survey", result.spectrum), ("ambient", result.ambient_spectrum)):
            for name in "HV":
                frequency_hz, field = live.fields.held(traces, purpose, name)
                # Both antennas read the frequency where they meet.
                field = np.maximum.reduceat(field, np.unique(frequency_hz, return_index=True)[1])
                assert field == pytest.approx(spectra[name].field_dbuv_m, abs=1e-4)
        finals = [each.field_dbuv_m for each in result.emissions if each.final]
        assert len(finals) >= 2
        assert live.fields.finals(traces)[1] == pytest.approx(finals, abs=1e-3)
