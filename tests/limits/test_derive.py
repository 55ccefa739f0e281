import numpy as np
import pytest

from labctl.errors import InputError
from labctl.limits import factors
from labctl.limits.curve import Curve
from labctl.limits.derive import far_limit
from labctl.limits.limit import load_limit
from labctl.theory.sites import PAPER_OATS
from labctl.theory.statistical import Population, statistical_correlation

CLASS_B = load_limit("cispr32-b-10m")


def curve(mhz, value_db):
    return Curve.through(np.array(mhz) * 1e6, value_db)


def measured(*euts, uncertainty=factors.U_CISPR, **options):
    return far_limit(CLASS_B, factors.measured_factor(euts, uncertainty), **options)


def at(limit, mhz, polarization=None):
    return limit.at(np.array(mhz) * 1e6, polarization)


def test_published_factors_keep_the_lower_value_at_each_step():
    flat, stepped = (
        far_limit(CLASS_B, factor) for factor in (factors.flat_factor(), factors.stepped_factor())
    )
    assert at(flat, [30, 230, 231, 1000]).tolist() == [35, 35, 42, 42]
    assert at(stepped, [30, 199, 200, 230, 231]).tolist() == [37, 37, 35, 35, 42]
    assert (stepped.site, stepped.distance_m, stepped.is_polarized) == ("far", 3, False)


def test_dipole_limits_add_each_polarisations_own_factor():
    limit = far_limit(CLASS_B, factors.dipole_factor())
    assert at(limit, 30, "H") == pytest.approx(30 + 17.07, abs=0.01)
    assert at(limit, 100, "V") == pytest.approx(30 + 4.9, abs=0.2)  # the far-field value


def test_polarisation_rules():
    eut = {"H": curve([50, 200], [10, 2]), "V": curve([50, 400], 5)}
    each, vertical, stricter = (measured(eut, polarization=rule) for rule in ("each", "vertical", "stricter"))
    np.testing.assert_allclose(at(each, [50, 100, 200, 300], "H"), [40, 36, 32, np.nan])
    np.testing.assert_array_equal(at(each, [50, 200, 300], "V"), [35, 35, 42])
    np.testing.assert_array_equal(at(vertical, [50, 200, 300], "H"), [35, 35, 42])
    np.testing.assert_array_equal(at(stricter, [50, 200, 300], "V"), [35, 32, np.nan])
    between = np.linspace(50, 200, 151)
    np.testing.assert_allclose(at(stricter, between), at(each, between), atol=0.002)


def test_a_factor_is_never_extended():
    limit = measured({"H": curve([35, 60, 995], 5)})
    assert np.isnan(at(limit, [34.9, 995.1], "H")).all()
    assert np.isnan(at(limit, [100], "V")).all()
    said = " ".join(limit.caveats)
    for words in (
        "covers only 35-995 MHz",
        "V has no limit",
        "gaps as wide as 60-995 MHz",
        "No uncertainty correction",
    ):
        assert words in said
    for rule in ("vertical", "stricter"):
        with pytest.raises(InputError, match="--polarization each"):
            measured({"H": curve([35, 995], 5)}, polarization=rule)


def test_a_factor_from_a_pattern_null_is_pointed_out():
    assert any("-11.0 dB at 90.00 MHz" in note for note in measured({"H": curve([50, 90], [5, -11])}).notes)
    assert not any("usual" in note for note in measured({"H": curve([50, 90], [19, -3])}).notes)


def test_a_factor_that_starts_at_a_transition_keeps_its_lower_value():
    assert at(measured({"V": curve([230, 300], 5)}), [230, 231], "V").tolist() == [35, 42]


def test_several_euts_are_averaged_in_their_shared_band_and_corrected():
    euts = [
        {"H": curve([30, 200], 2)},
        {"H": curve([40, 220], 5)},
        {"H": curve([35, 900], 8), "V": curve([30, 90], 4)},
    ]
    limit = measured(*euts)
    # s = 3 dB, so U_FAR = 2·√(2.65² + 3²) = 8.006 dB against U_OATS = 6.3 dB.
    np.testing.assert_allclose(
        at(limit, [39, 40, 200, 201], "H"), [np.nan, 33.294, 33.294, np.nan], atol=0.001
    )
    assert at(limit, 50, "V") == 34
    assert "H, from 3 EUTs, lowered by up to 1.71 dB" in limit.derivation.uncertainty
    assert "No uncertainty correction was applied to V" in limit.derivation.uncertainty
    assert at(measured(*euts, uncertainty=None), 50, "H") == 35
    assert at(measured(*euts, uncertainty=factors.Uncertainty(0, 0)), 50, "H") == 29


def test_the_correction_never_raises_a_limit():
    assert at(measured({"H": curve([30, 200], 4.9)}, {"H": curve([30, 200], 5.1)}), 100, "H") == 35


def test_the_statistical_factor_is_corrected_for_its_scatter():
    population = Population(oats=PAPER_OATS, azimuth_step_deg=90)
    study = statistical_correlation(30, 2, 30e6, population)["H"]
    limit = far_limit(CLASS_B, factors.statistical_factor(30, 2, population, factors.Uncertainty(0, 0)))
    assert at(limit, [30], "H") == pytest.approx(30 + study.mean_db - 2 * study.std_db, abs=0.002)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: measured({"H": curve([30, 90], 5)}, {"H": curve([100, 200], 5)}), "share no band"),
        (lambda: measured({"H": curve([1100, 1200], 5)}), "share no band"),
        (lambda: measured({"H": curve([100], 5)}), "two usable lines"),
        (
            lambda: far_limit(load_limit("cispr32-b-far-3m"), factors.flat_factor(), convert=True),
            "is for a FAR",
        ),
        (lambda: far_limit(load_limit("fcc15-b-3m"), factors.flat_factor()), "--convert-limit"),
        (lambda: factors.Uncertainty(-1, 5), "0 dB or more"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("name", ["cispr22-a-10m", "cispr22-b-3m", "fcc15-a-10m", "fcc15-b-3m"])
def test_a_derived_limit_keeps_its_class_and_its_doubts(name):
    limit = far_limit(load_limit(name), factors.flat_factor(), convert=True)
    assert limit.derivation.compare_with == f"cispr32-{name.split('-')[1]}-far-3m"
    assert any("unverified values" in caveat for caveat in limit.caveats) == name.startswith("cispr22")
