import numpy as np
import pytest

from calibration.drift import compare
from calibration.table import CorrectionTable
from labctl.report.calibration_figures import drift_figure


def test_drift_is_drawn_as_it_is_applied_between_points():
    old, new = CorrectionTable("cable", [1e7, 1e9], [1, 1]), CorrectionTable("cable", [1e7, 1e9], [1, 3])
    figure = drift_figure(old, new, compare(old, new), ("old", "new"), 0.5)
    frequency_hz, drift_db = figure.axes[1].lines[0].get_data()
    drawn_db = np.interp(8, np.log10(frequency_hz), drift_db)  # at 100 MHz, on the logarithmic axis
    assert drawn_db == pytest.approx(2 * 90 / 990, abs=0.001)
