"""The space that a modelled EUT fills."""

import numpy as np
from numpy.typing import ArrayLike

from labctl.errors import InputError
from labctl.kinds import Floats
from labctl.theory.sites import Geometry

DEFAULT_SIZE_M = 0.5


def box_size(size_m: ArrayLike) -> Floats:
    """Width (x), height (y) and depth (z), from those three or from a cube's edge."""
    size = np.atleast_1d(np.asarray(size_m, dtype=float))
    if size.shape not in ((1,), (3,)) or not np.all(np.isfinite(size) & (size >= 0)):
        raise InputError("An EUT's size is one length, or width, height and depth; none may be negative.")
    return np.broadcast_to(size, 3).copy()


def describe_size(size_m: ArrayLike) -> str:
    return " × ".join(f"{edge_m:g}" for edge_m in box_size(size_m)) + " m"


def check_fit(offsets_m: Floats, *geometries: Geometry) -> None:
    """Refuse points (..., 3), from the EUT's centre, that lie under the ground or reach the antenna."""
    depth_m = -offsets_m[..., 1].min()
    radius_m = np.hypot(offsets_m[..., 0], offsets_m[..., 2]).max()
    for geometry in geometries:
        if geometry.site == "oats" and depth_m > geometry.source_height_m:
            raise InputError(
                f"The EUT reaches {depth_m:g} m below its centre, which is {geometry.source_height_m:g} m "
                "above the ground. Sizes and points are in metres; make it smaller or raise the source."
            )
        if radius_m >= geometry.distance_m:
            raise InputError(
                f"The EUT reaches {radius_m:.3g} m from the turntable's axis, and the antenna stands at "
                f"{geometry.distance_m:g} m. Sizes and points are in metres; make it smaller."
            )


def generator(seed: int, index: int) -> np.random.Generator:
    """Each EUT has its own random stream, so it is the same however many are drawn, and in whatever order."""
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
