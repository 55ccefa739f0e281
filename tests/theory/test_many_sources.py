import tracemalloc

import numpy as np
import pytest

from labctl.errors import InputError
from labctl.theory.prediction import sample_euts
from labctl.theory.random_eut import random_eut
from labctl.theory.sites import PAPER_FAR, PAPER_OATS, Geometry, height_scan
from labctl.theory.six_sources import random_points, six_source_correlation
from labctl.theory.statistical import Population, statistical_correlation
from tests.theory.plain import each_eut, each_placement, eut_levels, predicted

POINTS = [
    (0.10, 0.05, -0.08),
    (-0.12, 0.09, 0.03),
    (0.02, -0.11, 0.14),
    (-0.06, -0.04, -0.13),
    (0.14, 0.12, 0.07),
    (-0.09, -0.14, 0.10),
]
FEW_HZ = np.array([30e6, 100e6, 200e6, 1000e6])
COARSE = Population(oats=PAPER_OATS, azimuth_step_deg=45)


def test_six_sources_meet_the_reference(reference):
    rows = np.genfromtxt(
        reference / "six_sources.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    for polarization in "HV":
        expected = rows[rows["polarization"] == polarization]
        ours = six_source_correlation(POINTS, expected["frequency_hz"])[polarization]
        assert len(expected) == 8
        np.testing.assert_allclose(ours.min_db, expected["min_db"], atol=0.01)
        np.testing.assert_allclose(ours.max_db, expected["max_db"], atol=0.01)


def test_six_sources_equal_evaluating_each_placement():
    points = random_points((0.6, 0.3, 0.4), 1, seed=4)
    plain = each_placement(points, FEW_HZ, PAPER_FAR, PAPER_OATS)
    assert len(plain) == 720
    for column, ours in enumerate(six_source_correlation(points, FEW_HZ).values()):
        np.testing.assert_allclose(ours.middle_db, (plain[:, column].min(0) + plain[:, column].max(0)) / 2)
        np.testing.assert_allclose(ours.spread_db, np.ptp(plain[:, column], axis=0))


def test_several_sets_give_the_range_over_all():
    points = random_points(sets=3)
    alone = [six_source_correlation(each, FEW_HZ)["V"] for each in points]
    together = six_source_correlation(points, FEW_HZ)["V"]
    np.testing.assert_array_equal(together.min_db, np.min([each.min_db for each in alone], axis=0))
    np.testing.assert_array_equal(together.max_db, np.max([each.max_db for each in alone], axis=0))


def test_random_points_fill_their_box_and_follow_their_seed():
    points = random_points((0.6, 0.2, 0.4), 100, seed=1)
    np.testing.assert_allclose(np.abs(points).max(axis=(0, 1)), [0.3, 0.1, 0.2], rtol=0.02)
    np.testing.assert_array_equal(points[:2], random_points((0.6, 0.2, 0.4), 2, seed=1))
    assert not np.array_equal(points[:2], random_points((0.6, 0.2, 0.4), 2, seed=2))


@pytest.mark.parametrize(
    "population",
    [
        Population(),
        Population(
            1.5, (1, 9), Geometry("far", 5, 1.2, (1.5,)), Geometry("oats", 3, 0.8, height_scan(0.05)), 7
        ),
    ],
)
def test_the_fast_max_hold_equals_the_field_formulas(population):
    frequency_hz = np.array([9e6, *FEW_HZ, 3e9])
    for index in range(4):
        plain = eut_levels(
            random_eut(3, index, population.size_m, population.dipoles), population, frequency_hz
        )
        np.testing.assert_allclose(population.levels(3, frequency_hz, index), plain, atol=0.001)


def test_statistics_equal_those_of_the_stored_sample():
    levels = each_eut(100, 5, COARSE, FEW_HZ)
    far, oats = levels[:, 0], levels[:, 1]
    stronger = far.max(axis=1) - oats.max(axis=1)
    samples = {
        "H": far[:, 0] - oats[:, 0],
        "V": far[:, 1] - oats[:, 1],
        "max": stronger,
    }
    for name, ours in statistical_correlation(100, 5, FEW_HZ, COARSE).items():
        np.testing.assert_allclose(ours.mean_db, np.mean(samples[name], axis=0), atol=1e-4)
        np.testing.assert_allclose(ours.std_db, np.std(samples[name], axis=0, ddof=1), atol=1e-4)
        for percent, values in ours.percentiles_db.items():
            expected = np.percentile(samples[name], percent, axis=0, method="weibull")
            np.testing.assert_allclose(values, expected, atol=0.011)


def test_the_statistical_model_agrees_with_an_independent_study():
    # That study had 150 EUTs; allow three standard errors of the difference, and its rounding.
    ours = statistical_correlation(300, 0, FEW_HZ)["max"]
    assert np.all(
        np.abs(ours.mean_db - [6.6, 6.2, 5.5, 5.4]) < 3 * ours.std_db * np.sqrt(1 / 150 + 1 / 300) + 0.05
    )
    assert ours.std_db[0] == pytest.approx(2.4, abs=0.6)


def test_the_result_depends_on_the_seed_alone():
    frequency_hz = np.linspace(30e6, 1e9, 130)  # more than one block of frequencies, and of EUTs
    one, three, other = (
        statistical_correlation(70, seed, frequency_hz, COARSE, workers=workers)["max"]
        for seed, workers in ((1, 1), (1, 3), (2, 3))
    )
    np.testing.assert_array_equal(
        [one.mean_db, one.std_db, *one.percentiles_db.values()],
        [three.mean_db, three.std_db, *three.percentiles_db.values()],
    )
    assert not np.array_equal(one.mean_db, other.mean_db)
    last = statistical_correlation(70, 1, frequency_hz[-1], COARSE)["max"]
    assert last.mean_db == pytest.approx(one.mean_db[-1], abs=1e-4)


def test_nothing_is_kept_for_each_eut():
    def peak_bytes(euts):
        tracemalloc.start()
        try:
            statistical_correlation(
                euts, 0, np.linspace(30e6, 1e9, 98), Population(azimuth_step_deg=360), workers=1
            )
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(384) < peak_bytes(128) + 400_000  # keeping 256 more EUTs' levels would take 800 kB


def test_predictions_cover_fresh_euts_and_their_chances_come_true():
    frequency_hz = np.array([30, 70, 150, 300, 550, 1000]) * 1e6
    sample = sample_euts(frequency_hz, COARSE, euts=1500, seed=0)
    levels = each_eut(600, 1, COARSE, frequency_hz)
    inside, chance = predicted(sample, levels, over_db=-5)
    h_over_v_db = levels[:, 0, 0] - levels[:, 0, 1]
    for chosen in (np.isfinite(h_over_v_db), h_over_v_db > 0, h_over_v_db < 0, abs(h_over_v_db) < 1.5):
        assert 0.93 <= inside[chosen].mean() <= 0.97
    over = levels[:, 1].max(axis=1) - levels[:, 0].max(axis=1) > -5
    np.testing.assert_allclose(chance.mean(axis=0), over.mean(axis=0), atol=0.07)
    assert np.isnan(sample.like(np.zeros(6)).chance_over(np.zeros(6), np.nan)).all()
    # Which polarisation wins a near tie is chance, and must not move the prediction.
    just_h, just_v = (sample.like(np.full(6, tie_db)).oats_level(0, 50) for tie_db in (0.05, -0.05))
    np.testing.assert_allclose(just_h, just_v, atol=0.2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Population(2.5), "above the ground"),
        (lambda: Population((6, 1, 1)), "antenna stands"),
        (lambda: Population((1, 1)), "width, height and depth"),
        (lambda: Population(azimuth_step_deg=0), "azimuth step"),
        (lambda: statistical_correlation(1), "at least 2"),
        (lambda: statistical_correlation(5, -1), "seed"),
        (lambda: statistical_correlation(5, population=Population(dipoles=(0, 3))), "1 to 32"),
        (lambda: six_source_correlation(POINTS[:5]), "six points"),
        (lambda: six_source_correlation(np.array(POINTS) * 100), "metres"),
        (lambda: sample_euts(FEW_HZ, COARSE, euts=20), "at least 200"),
    ],
)
def test_impossible_studies_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
