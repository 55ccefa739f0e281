"""Random EUTs of coherent dipoles, and their max-hold at a site."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labctl.errors import InputError
from labctl.kinds import Floats
from labctl.theory.dipoles import FREE_SPACE_IMPEDANCE_OHM, Complexes, turned, wavenumber
from labctl.theory.sites import Geometry
from labctl.theory.volume import DEFAULT_SIZE_M, box_size, generator

MOST_DIPOLES = 32
_PATHS_AT_ONCE = 16_384  # bounds memory, however fine the scan
_PHASORS_AT_ONCE = 80_000  # stays in the processor's cache


@dataclass(frozen=True)
class Eut:
    """Dipoles about the EUT's centre. A magnetic one's moment is `moment` / k: equal power for equal size."""

    magnetic: NDArray[np.bool_]
    moment: Complexes
    position_m: Floats


def random_eut(
    seed: int, index: int, size_m: ArrayLike = DEFAULT_SIZE_M, dipoles: tuple[int, int] = (6, 6)
) -> Eut:
    """EUT number `index` of a seed, with between `dipoles[0]` and `dipoles[1]` dipoles.

    Each is as likely electric as magnetic, and uniform in direction, amplitude (0-1), phase and place.
    """
    fewest, most = dipoles
    if not 1 <= fewest <= most <= MOST_DIPOLES:
        raise InputError(
            f"An EUT has 1 to {MOST_DIPOLES} dipoles; give a range with the smaller number first."
        )
    random = generator(seed, index)
    count = int(random.integers(fewest, most + 1))
    direction = random.normal(size=(count, 3))
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    strength = (1 - random.random(count)) * np.exp(2j * np.pi * random.random(count))
    return Eut(
        magnetic=random.random(count) < 0.5,
        moment=direction * strength[:, None],
        position_m=(random.random((count, 3)) - 0.5) * box_size(size_m),
    )


def max_hold(eut: Eut, geometry: Geometry, azimuths_deg: Floats, frequency_hz: Floats) -> Floats:
    """The highest field in dBV/m over the azimuths and heights: shape (2, frequencies), H before V.

    The physics is that of `site_field`, arranged for speed. A path's field is k·exp(-jkr)·(A + B/k + C/k²),
    and A, B and C do not depend on frequency. So the sum over paths is a matrix product with the cosines and
    sines of kr, for which single precision is enough (0.001 dB) and many times faster.
    """
    k = wavenumber(frequency_hz)
    k_single = k.astype(np.float32)
    per_k = np.tile(1 / k_single, 4)
    paths = len(eut.magnetic) * (2 if geometry.site == "oats" else 1)
    heights = len(geometry.antenna_heights_m)
    turns_at_once = max(1, _PATHS_AT_ONCE // (paths * heights))
    at_once = max(1, min(_PHASORS_AT_ONCE // (max(paths, 6) * len(k)), heights * len(azimuths_deg)))
    # Reused, because fresh memory for each block costs as much as the arithmetic.
    buffers = [np.empty((at_once, rows, len(k)), dtype=np.float32) for rows in (paths, 2 * paths, 12)]
    power = np.zeros((2, len(k)), dtype=np.float32)
    for turn in range(0, len(azimuths_deg), turns_at_once):
        extra_m, weights = _paths(eut, geometry, azimuths_deg[turn : turn + turns_at_once])
        for first in range(0, len(extra_m), at_once):
            block = slice(first, first + at_once)
            phase, phasors, terms = (buffer[: len(extra_m[block])] for buffer in buffers)
            np.einsum("np,f->npf", extra_m[block], k_single, out=phase)
            np.cos(phase, out=phasors[:, :paths])
            np.sin(phase, out=phasors[:, paths:])
            a, b, c = np.matmul(weights[block], phasors, out=terms).reshape(len(terms), 3, -1).swapaxes(0, 1)
            field = c * per_k
            field += b
            field *= per_k
            field += a
            parts = np.square(field, out=field).reshape(-1, 2, 2, len(k))
            np.maximum(power, (parts[:, :, 0] + parts[:, :, 1]).max(axis=0), out=power)
    return 10 * np.log10(power * (k * FREE_SPACE_IMPEDANCE_OHM / (4 * np.pi)) ** 2)


def _paths(
    eut: Eut, geometry: Geometry, azimuths_deg: Floats
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """For each azimuth and height: the paths' lengths beyond the first, and their weights.

    The weights' rows are (A, B, C) × (H, V) × (real, imaginary). Their columns meet the cosines, then
    the sines.
    """
    magnetic = eut.magnetic
    moment = turned(eut.moment, azimuths_deg[:, None])
    position_m = turned(eut.position_m, azimuths_deg[:, None]) + geometry.source_m
    if geometry.site == "oats":
        mirror = np.array([1.0, -1.0, 1.0])
        moment = np.concatenate([moment, moment * np.where(magnetic[:, None], mirror, -mirror)], axis=1)
        position_m = np.concatenate([position_m, position_m * mirror], axis=1)
        magnetic = np.tile(magnetic, 2)
    # From here the axes are (x y z, azimuth, height, path).
    offset_m = np.subtract(
        geometry.antenna_m.T[:, None, :, None], np.moveaxis(position_m, 2, 0)[:, :, None], order="C"
    )
    r = np.sqrt((offset_m**2).sum(axis=0))
    n, per_r = (offset_m / r).astype(np.float32), (1 / r).astype(np.float32)
    moment = np.moveaxis(moment, 2, 0)[:, :, None].astype(np.complex64, order="C")
    p, m = (np.repeat(moment * kind, r.shape[1], axis=2) for kind in (~magnetic, magnetic))
    radial = n[:2] * (n * p).sum(axis=0)
    around = np.stack([m[1] * n[2] - m[2] * n[1], m[2] * n[0] - m[0] * n[2]])
    static = p[:2] - 3 * radial
    terms = np.stack(
        [
            (around - 1j * (p[:2] - radial)) * per_r,
            (-1j * around - static) * per_r**2,
            1j * static * per_r**3,
        ]
    )
    paths = len(magnetic)
    terms = terms.reshape(6, -1, paths).transpose(1, 0, 2)
    # (a + jb)·(cos - j·sin) = a·cos + b·sin + j·(b·cos - a·sin)
    weights = np.empty((len(terms), 6, 2, 2, paths), dtype=np.float32)
    weights[:, :, 0, 0], weights[:, :, 0, 1] = terms.real, terms.imag
    weights[:, :, 1, 0], weights[:, :, 1, 1] = terms.imag, -terms.real
    extra_m = (r - r[..., :1]).reshape(-1, paths).astype(np.float32)
    return extra_m, weights.reshape(-1, 12, 2 * paths)
