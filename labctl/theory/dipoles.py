"""Fields of short electric and magnetic dipoles (eq. 1-11), near-field terms included.

x is across the line of sight, y is up, and z points from the turntable's axis to the antenna. The ground is
y = 0. Time goes as exp(jωt). Moments are r.m.s.: A·m for an electric dipole, A·m² for a magnetic one.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labctl.kinds import Floats, Polarization, SiteKind

Complexes = NDArray[np.complex128]
DipoleKind = Literal["electric", "magnetic"]
Axis = Literal["x", "y", "z"]

SPEED_OF_LIGHT_M_S = 299_792_458.0
FREE_SPACE_IMPEDANCE_OHM = 376.730313
AXES: dict[Axis, tuple[float, float, float]] = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}

# The six canonical sources, and the polarisation that receives each.
RECEIVED_AS: dict[tuple[DipoleKind, Axis], Polarization] = {
    ("electric", "x"): "H",
    ("electric", "y"): "V",
    ("electric", "z"): "V",
    ("magnetic", "x"): "V",
    ("magnetic", "y"): "H",
    ("magnetic", "z"): "H",
}


def wavenumber(frequency_hz: ArrayLike) -> Floats:
    """k in rad/m."""
    k: Floats = np.asarray(frequency_hz, dtype=float) * (2 * np.pi / SPEED_OF_LIGHT_M_S)
    return k


def decibels(field_v_m: ArrayLike) -> Floats:
    """A field's magnitude in dBV/m; NaN where there is no field."""
    magnitude = np.abs(np.asarray(field_v_m)).astype(float)
    level_db: Floats = 20 * np.log10(np.where(magnitude > 0, magnitude, np.nan))
    return level_db


def turned(vectors: ArrayLike, azimuth_deg: ArrayLike) -> NDArray[np.inexact]:
    """Vectors (..., 3) after the EUT has turned clockwise, seen from above, by `azimuth_deg` (...)."""
    vectors = np.asarray(vectors)
    angle = np.radians(azimuth_deg)
    cos, sin = np.cos(angle), np.sin(angle)
    x, z = vectors[..., 0], vectors[..., 2]
    across = x * cos - z * sin
    result = np.empty((*across.shape, 3), dtype=across.dtype)
    result[..., 0] = across
    result[..., 1] = vectors[..., 1]
    result[..., 2] = x * sin + z * cos
    return result


def site_field(
    site: SiteKind,
    magnetic: ArrayLike,
    moment: ArrayLike,
    position_m: ArrayLike,
    antenna_m: ArrayLike,
    frequency_hz: ArrayLike,
) -> Complexes:
    """(E_x, E_y), which the antenna reads as (H, V), in V/m: shape (..., 2).

    `moment`, `position_m` and `antenna_m` are (..., 3); `magnetic` and `frequency_hz` are (...). All
    broadcast. The OATS adds each dipole's image under a perfect ground.
    """
    magnetic, moment = np.asarray(magnetic, dtype=bool), np.asarray(moment)
    source, antenna = np.asarray(position_m, dtype=float), np.asarray(antenna_m, dtype=float)
    k = wavenumber(frequency_hz)
    dx, dz = antenna[..., 0] - source[..., 0], antenna[..., 2] - source[..., 2]
    px, py, pz = moment[..., 0], moment[..., 1], moment[..., 2]
    h, v = _free_space(magnetic, (px, py, pz), (dx, antenna[..., 1] - source[..., 1], dz), k)
    if site == "oats":
        # The image of an electric moment has its horizontal parts reversed, of a magnetic one the vertical.
        sign = np.where(magnetic, 1.0, -1.0)
        image = (sign * px, -sign * py, sign * pz)
        image_h, image_v = _free_space(magnetic, image, (dx, antenna[..., 1] + source[..., 1], dz), k)
        h, v = h + image_h, v + image_v
    field = np.empty((*np.shape(h), 2), dtype=complex)
    field[..., 0], field[..., 1] = h, v
    return field


def _free_space(
    magnetic: NDArray[np.bool_],
    moment: tuple[Complexes, Complexes, Complexes],
    offset_m: tuple[Floats, Floats, Floats],
    k: Floats,
) -> tuple[Complexes, Complexes]:
    """Eq. 3 and 4 as vectors. With d from source to antenna, u = 1/(jkr) and g = ηk·exp(-jkr)/(4πr):

    electric  E = -jg·[(1 + u + u²)·p - (1 + 3u + 3u²)·d(d·p)/r²]
    magnetic  E = kg·(1 + u)·(m × d)/r
    """
    px, py, pz = moment
    dx, dy, dz = offset_m
    r_squared = dx * dx + dy * dy + dz * dz
    r = np.sqrt(r_squared)
    phase = -1j * (k * r)
    u = -1 / phase
    spread = np.exp(phase) * (FREE_SPACE_IMPEDANCE_OHM / (4 * np.pi) * k / r)
    near = u + u * u
    # Each dipole is of one kind, so the other kind's terms are multiplied by zero.
    electric = spread * np.where(magnetic, 0, -1j)
    along_moment = electric * (1 + near)
    along_ray = electric * (1 + 3 * near) * ((px * dx + py * dy + pz * dz) / r_squared)
    around = spread * (1 + u) * (magnetic * k / r)
    return (
        along_moment * px - along_ray * dx + around * (py * dz - pz * dy),
        along_moment * py - along_ray * dy + around * (pz * dx - px * dz),
    )
