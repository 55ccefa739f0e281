"""Small sites, plans and scenes for tests."""

import csv
import math

import numpy as np
import yaml

import labctl
from labctl.config.document import SHIPPED

TABLES = SHIPPED / "tables"


def write_yaml(path, content):
    path.write_text(yaml.safe_dump(content), encoding="utf-8")
    return path


def site_file(folder, base="sim-far-3m", **changes):
    """A shipped site with some keys replaced; None removes one."""
    text = (SHIPPED / "sites" / f"{base}.yaml").read_text(encoding="utf-8")
    site = yaml.safe_load(text.replace("../tables", TABLES.as_posix())) | changes
    return write_yaml(
        folder / f"{base}.yaml", {key: value for key, value in site.items() if value is not None}
    )


def table_file(path, value_db, heading="Antenna factor (dB/m)", span_mhz=(25, 1100)):
    path.write_text(
        f"Frequency (MHz),{heading}\n" + "".join(f"{f},{value_db}\n" for f in span_mhz), encoding="utf-8"
    )
    return path


def emitter(frequency_hz, far_dbuv_m, axis="y", **keys):
    """A short dipole on the axis, whose peak field at 3 m in free space is `far_dbuv_m` (textbook formula)."""
    kr = 2 * math.pi * frequency_hz / 299792458 * 3
    per_moment = 376.73 * kr / (4 * math.pi * 9) * abs(1 + 1 / (1j * kr) - 1 / kr**2)
    dipole = {"kind": "electric", "direction": [int(axis == name) for name in "xyz"]}
    return {
        "frequency_hz": frequency_hz,
        "dipoles": [dipole | {"moment": 10 ** (far_dbuv_m / 20 - 6) / per_moment}],
        **keys,
    }


def flat_limit(folder, level_dbuv_m, site="far", span_hz=(200e6, 400e6)):
    limit = {"name": "flat", "standard": "test", "edition": "1", "source": "test", "detector": "quasi-peak"}
    limit |= {"site": site, "distance_m": 3 if site == "far" else 10}
    bands = [{"frequency_hz": list(span_hz), "limit_dbuv_m": [level_dbuv_m]}]
    return write_yaml(folder / "limit.yaml", limit | {"bands": bands})


def scan(folder, emitters, *, site="sim-far-3m", plan=None, name="run", **choices):
    """By default a max-hold of 200-400 MHz in the FAR."""
    scene = write_yaml(folder / f"{name}-scene.yaml", {"name": name, "emitters": emitters})
    plan = write_yaml(folder / f"{name}-plan.yaml", {"start_hz": 200e6, "stop_hz": 400e6} | (plan or {}))
    return labctl.scan(site, plan, out=folder / f"{name}.h5", scene=scene, **choices)


def csv_rows(path, **wanted):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [
            row for row in csv.DictReader(file) if all(row[key] == value for key, value in wanted.items())
        ]


def level_near(spectrum, frequency_hz):
    near = np.abs(np.array(spectrum["frequency_hz"]) - frequency_hz) < 120e3
    return np.array(spectrum["field_dbuv_m"])[near].max()
