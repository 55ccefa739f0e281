import csv

import numpy as np
import pytest
import yaml

from labctl.theory.dipoles import AXES, decibels, site_field, turned, wavenumber

BOTH_KINDS = pytest.mark.parametrize("magnetic", [False, True])
MOMENT = np.array([0.3 + 0.2j, -0.5, 0.8j])
SOURCE = np.array([0.1, 0.9, -0.2])


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_every_nec2_value_is_met(reference):
    rows = rows_of(reference / "nec2_dipoles.csv")
    assert len(rows) == 266
    for row in rows:
        field = site_field(
            row["site"],
            row["kind"] == "magnetic",
            AXES[row["axis"]],
            (0, float(row["source_height_m"]), 0),
            (0, float(row["antenna_height_m"]), float(row["distance_m"])),
            float(row["frequency_hz"]),
        )
        level = decibels(field)["HV".index(row["polarization"])]
        assert level == pytest.approx(float(row["field_dbv_m"]), abs=0.02), row


def test_mixed_emitters_reach_their_reference_maxima_at_the_reference_azimuths(reference):
    """Fixes the sense of the turn, and the phase between electric and magnetic dipoles."""
    scenes = {
        path.stem: yaml.safe_load(path.read_text(encoding="utf-8")) for path in reference.glob("scenes/eut-*")
    }
    rows = rows_of(reference / "scene_maxima.csv")
    assert len(rows) == 240
    for row in rows:
        scene, frequency_hz = scenes[row["scene"]], float(row["frequency_hz"])
        (dipoles,) = (each["dipoles"] for each in scene["emitters"] if each["frequency_hz"] == frequency_hz)
        direction = np.array([each["direction"] for each in dipoles])
        size = np.array(
            [float(each["moment"]) * np.exp(1j * np.radians(each["phase_deg"])) for each in dipoles]
        )
        moment = direction / np.linalg.norm(direction, axis=1, keepdims=True) * size[:, None]
        azimuth = float(row["azimuth_deg"])
        site, distance_m = {"oats-10m": ("oats", 10), "far-3m": ("far", 3)}[row["site"]]
        field = site_field(
            site,
            [each["kind"] == "magnetic" for each in dipoles],
            turned(moment, azimuth),
            turned([each["position_m"] for each in dipoles], azimuth) + np.array([0, scene["height_m"], 0]),
            (0, float(row["height_m"]), distance_m),
            frequency_hz,
        ).sum(axis=0)
        level = decibels(field)["HV".index(row["polarization"])] + 120
        assert level == pytest.approx(float(row["field_dbuv_m"]), abs=0.02), row


def test_a_quarter_turn_is_clockwise_from_above():
    # Seen from above with the antenna (z) at the bottom of the page, x points right; right turns to bottom.
    np.testing.assert_allclose(turned([1, 2, 0], [0, 90]), [[1, 2, 0], [0, 2, 1]], atol=1e-15)


@BOTH_KINDS
def test_the_far_field_falls_as_one_over_r(magnetic):
    near, far = np.abs(
        site_field("far", magnetic, MOMENT, (0, 0, 0), [(30, 40, 500), (300, 400, 5000)], 300e6)
    )
    np.testing.assert_allclose(near / far, 10, rtol=1e-3)


@BOTH_KINDS
def test_no_tangential_field_on_the_ground(magnetic):
    ground = np.array([(x, 0, z) for x in (-2, 0.3) for z in (0.5, 10)])
    field = np.abs(site_field("oats", magnetic, MOMENT, SOURCE, ground, 100e6))
    assert np.all(field[:, 0] < 1e-12 * field[:, 1])


@BOTH_KINDS
def test_fields_are_linear_in_the_moment(magnetic):
    first, second, mixed = site_field(
        "oats", magnetic, [MOMENT, MOMENT[::-1], 2j * MOMENT - 3 * MOMENT[::-1]], SOURCE, (0, 2, 3), 50e6
    )
    np.testing.assert_allclose(mixed, 2j * first - 3 * second)


@BOTH_KINDS
def test_turning_source_and_antenna_together_keeps_the_vertical_field(magnetic):
    angles = np.arange(0, 360, 37)
    field = site_field(
        "oats", magnetic, turned(MOMENT, angles), turned(SOURCE, angles), turned((0, 2, 3), angles), 80e6
    )
    np.testing.assert_allclose(field[:, 1], field[0, 1])


def test_a_small_square_of_currents_is_a_magnetic_dipole():
    side_m, frequency_hz, antenna = 1e-3, 40e6, (0.7, 0.4, 1.5)
    middles = side_m / 2 * np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)])
    currents = side_m * np.array([(0, 1, 0), (-1, 0, 0), (0, -1, 0), (1, 0, 0)])
    loop = site_field("far", False, currents, middles, antenna, frequency_hz).sum(axis=0)
    assert wavenumber(frequency_hz) * side_m < 1e-3
    np.testing.assert_allclose(
        loop, site_field("far", True, (0, 0, side_m**2), (0, 0, 0), antenna, frequency_hz), rtol=1e-5
    )
