import numpy as np
import pytest

from labctl.errors import InputError
from labctl.theory.envelope import maxima_of, spline_through
from labctl.theory.sites import (
    PAPER_FAR,
    PAPER_FREQUENCIES_HZ,
    PAPER_OATS,
    Geometry,
    dipole_correlation,
    height_scan,
    held_field,
)


@pytest.mark.parametrize(
    ("kind", "axis", "mean_db"),
    [("electric", "x", 5.37), ("electric", "y", 5.53), ("magnetic", "x", 5.36), ("magnetic", "y", 5.69)],
)
def test_mean_factors_of_the_papers_set_up(kind, axis, mean_db):
    assert dipole_correlation(kind, axis, PAPER_FREQUENCIES_HZ).mean() == pytest.approx(mean_db, abs=0.005)


def test_largest_factor_means_above_100_mhz_and_a_continuous_scan():
    x, y = (dipole_correlation("electric", axis, PAPER_FREQUENCIES_HZ) for axis in "xy")
    assert (x.argmax(), x.max()) == (0, pytest.approx(17.07, abs=0.005))
    assert [x[70:].mean(), y[70:].mean()] == pytest.approx([4.87, 5.61], abs=0.005)
    fine = Geometry("oats", 10, 1, height_scan(0.02))
    assert dipole_correlation("electric", "x", PAPER_FREQUENCIES_HZ, oats=fine).mean() == pytest.approx(
        5.30, abs=0.01
    )


@pytest.mark.parametrize("kind", ["electric", "magnetic"])
@pytest.mark.parametrize("envelope", [False, True])
def test_z_dipoles_have_no_factor(kind, envelope):
    assert np.isnan(dipole_correlation(kind, "z", [30e6, 1e9], envelope=envelope)).all()
    assert np.isfinite(held_field(kind, "z", [30e6, 1e9], PAPER_OATS)).all()


def test_rounding_after_a_quarter_turn_is_not_a_field():
    assert np.isnan(dipole_correlation("electric", "x", 100e6, azimuths_deg=[90])).all()


def test_a_turned_z_dipole_is_an_x_dipole():
    turned = dipole_correlation(
        "electric", "z", [50e6, 400e6], polarization="H", azimuths_deg=range(0, 360, 10)
    )
    np.testing.assert_allclose(turned, dipole_correlation("electric", "x", [50e6, 400e6]))


def test_a_slanted_dipole_loses_3_db_in_each_polarisation():
    slanted = held_field("electric", (2, 2, 0), 100e6, PAPER_FAR, polarization="V")
    assert slanted - held_field("electric", "y", 100e6, PAPER_FAR) == pytest.approx(-3.0103, abs=1e-4)


def test_the_envelope_fills_dips_whichever_frequencies_are_asked_for():
    one_height = Geometry("oats", 10, 1, (4.0,))  # a null at 405 MHz
    raw, enveloped = (
        held_field("electric", "x", PAPER_FREQUENCIES_HZ, one_height, envelope=e) for e in (False, True)
    )
    assert np.all(enveloped >= raw)
    assert enveloped[375] > raw[375] + 20
    assert held_field("electric", "x", 405e6, one_height, envelope=True) == pytest.approx(enveloped[375])


@pytest.mark.parametrize(
    "make",
    [
        lambda: Geometry("oats", 0, 1, (1,)),
        lambda: Geometry("oats", 10, -1, (1,)),
        lambda: Geometry("oats", 10, 1, ()),
        lambda: Geometry("oats", 10, 1, (np.nan,)),
        lambda: dipole_correlation("electric", (0, 0, 0), 1e8),
        lambda: dipole_correlation("electric", "w", 1e8),
        lambda: dipole_correlation("Magnetic", "x", 1e8),
        lambda: dipole_correlation("electric", "x", 0),
    ],
)
def test_impossible_input_is_refused(make):
    with pytest.raises(InputError):
        make()


@pytest.mark.parametrize(
    ("peaks", "levels", "expected"),
    [
        ([], [], [np.nan] * 5),
        ([2], [7], [np.nan, np.nan, 7, np.nan, np.nan]),
        ([3, 1], [6, 2], [np.nan, 2, 4, 6, np.nan]),
        ([1, 1, 2, 3], [0, 2, np.nan, 6], [np.nan, 2, 4, 6, np.nan]),
        ([0, 2, 4], [0, 16, 0], [0, 11, 16, 11, 0]),  # the natural spline 12x - x³
    ],
)
def test_spline_through_few_maxima(peaks, levels, expected):
    np.testing.assert_allclose(spline_through(peaks, levels, range(5)), expected, atol=1e-12)


def test_maxima_include_ends_and_count_a_plateau_once():
    assert maxima_of([5, 1, 3, 3, 0, np.nan, 2, 4]).tolist() == [0, 2, 7]
