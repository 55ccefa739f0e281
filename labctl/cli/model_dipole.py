"""`labctl model field` and `labctl model correlation`: one dipole."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from labctl.cli import model_options as flags
from labctl.cli.output import JsonFlag, print_json, print_table, say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from labctl.kinds import Polarization


class Site(StrEnum):
    oats = "oats"
    far = "far"


class Antenna(StrEnum):
    H = "H"
    V = "V"


def field(
    site: Annotated[
        Site, typer.Option(case_sensitive=False, help="With a ground plane, or without.")
    ] = Site.oats,
    kind: flags.KindFlag = flags.Kind.electric,
    axis: flags.AxisFlag = "x",
    source_height: flags.SourceHeightFlag = "1",
    distance: Annotated[
        str | None, flags.text_flag("--distance", "M", "To the antenna.  [default: OATS 10, FAR 3]")
    ] = None,
    antenna_height: Annotated[
        str | None,
        flags.text_flag(
            "--antenna-height", "M,M", "A list, or FROM:TO:STEP.  [default: OATS 1:4:0.5, FAR 1]"
        ),
    ] = None,
    frequency: flags.FrequencyFlag = None,
    envelope: flags.EnvelopeFlag = False,
    csv: flags.CsvFlag = None,
    figure: flags.FigureFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """The field of a unit moment (1 A·m or 1 A·m²), in dBV/m, at each antenna height and as a max-hold."""
    import numpy as np

    from labctl.kinds import POLARIZATIONS
    from labctl.theory.sites import PAPER_FREQUENCIES_HZ, dipole_fields, held_field

    usual_distance, usual_heights = ("10", "1:4:0.5") if site == Site.oats else ("3", "1")
    where = flags.geometry(site, distance or usual_distance, source_height, antenna_height or usual_heights)
    frequency_hz, direction = flags.frequencies(frequency, PAPER_FREQUENCIES_HZ), flags.direction(axis)
    fields_db = dipole_fields(kind.value, direction, frequency_hz, where)
    held_db = {
        each: held_field(kind.value, direction, frequency_hz, where, polarization=each, envelope=envelope)
        for each in POLARIZATIONS
    }
    columns = {
        "frequency_hz": np.repeat(frequency_hz, len(where.antenna_heights_m)),
        "antenna_height_m": np.tile(where.antenna_heights_m, len(frequency_hz)),
        "h_dbv_m": fields_db[..., 0].ravel(),
        "v_dbv_m": fields_db[..., 1].ravel(),
    }
    rows = list(zip(*columns.values(), strict=True))
    title = f"Field of a unit {kind} dipole along {axis}"
    lines = {f"{each} {'envelope' if envelope else 'max-hold'}": held_db[each] for each in POLARIZATIONS}

    def draw() -> Figure:
        from labctl.report.model_figures import spectra_figure

        return spectra_figure(title, f"{where}.", "Field (dBV/m)", frequency_hz, lines, "no field")

    flags.write_files(csv, columns, figure, draw)
    if as_json:
        held = {"frequency_hz": frequency_hz, "h_dbv_m": held_db["H"], "v_dbv_m": held_db["V"]}
        by_name = [dict(zip(columns, row, strict=True)) for row in rows]
        print_json({"rows": by_name, "max_hold": held, "envelope": envelope})
        return
    say(f"{title}, dBV/m", style="bold")
    say(f"{where}.")
    if frequency is None or envelope:
        flags.print_spectra(frequency_hz, lines, everything=frequency is not None, absent="no field")
        return
    print_table(
        ["MHz", "Height (m)", "H", "V"],
        (
            [f"{hz / 1e6:.9g}", f"{height_m:g}", flags.number(h, "no field"), flags.number(v, "no field")]
            for hz, height_m, h, v in rows
        ),
    )


def correlation(
    kind: flags.KindFlag = flags.Kind.electric,
    axis: flags.AxisFlag = "x",
    polarization: Annotated[
        Antenna | None,
        typer.Option(
            case_sensitive=False, help="[default: the one that receives x, y or z; otherwise the stronger]"
        ),
    ] = None,
    turn: Annotated[bool, typer.Option("--turn", help="Hold the maximum over a full turn, too.")] = False,
    source_height: flags.SourceHeightFlag = "1",
    far_distance: flags.FarDistanceFlag = "3",
    oats_distance: flags.OatsDistanceFlag = "10",
    far_antenna_height: flags.FarHeightFlag = "1",
    antenna_height: flags.OatsHeightFlag = "1:4:0.5",
    frequency: flags.FrequencyFlag = None,
    envelope: flags.EnvelopeFlag = False,
    csv: flags.CsvFlag = None,
    figure: flags.FigureFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """One dipole's correlation factor, C = FAR - OATS (eq. 12). The defaults are the paper's set-up."""
    import numpy as np

    from labctl.theory.dipoles import RECEIVED_AS
    from labctl.theory.sites import PAPER_FREQUENCIES_HZ, held_field

    far = flags.geometry("far", far_distance, source_height, far_antenna_height)
    oats = flags.geometry("oats", oats_distance, source_height, antenna_height)
    frequency_hz, direction = flags.frequencies(frequency, PAPER_FREQUENCIES_HZ), flags.direction(axis)
    received: Polarization | None = polarization.value if polarization else None
    if received is None and isinstance(direction, str):
        # A turn carries z into x, and with it the polarisation.
        received = RECEIVED_AS[kind.value, "x" if turn and direction == "z" else direction]
    far_db, oats_db = (
        held_field(
            kind.value,
            direction,
            frequency_hz,
            site,
            polarization=received,
            azimuths_deg=range(360 if turn else 1),
            envelope=envelope,
        )
        for site in (far, oats)
    )
    factor_db = far_db - oats_db
    undefined = None
    if np.isnan(factor_db).any():
        place = "in the FAR" if np.isnan(far_db).any() else "at the OATS"
        undefined = (
            f"The factor is undefined: this dipole's {received or 'received'} field {place} is exactly zero."
        )
    title = f"Correlation factor of {'an' if kind == 'electric' else 'a'} {kind} dipole along {axis}"
    remark = f"{far}; {oats}.{' Turned.' * turn}{' Enveloped.' * envelope}"
    label = f"C, {received or 'stronger polarisation'}"

    def draw() -> Figure:
        from labctl.report.model_figures import FACTOR_LABEL, spectra_figure

        small_print = f"{remark} {undefined or ''}"
        return spectra_figure(title, small_print, FACTOR_LABEL, frequency_hz, {label: factor_db}, "undefined")

    columns = {
        "frequency_hz": frequency_hz,
        "correlation_db": factor_db,
        "far_dbv_m": far_db,
        "oats_dbv_m": oats_db,
    }
    flags.write_files(csv, columns, figure, draw)
    summary = {"mean_db": factor_db.mean(), "min_db": factor_db.min(), "max_db": factor_db.max()}
    if as_json:
        print_json(
            {**columns, **summary, "polarization": received, "envelope": envelope, "undefined": undefined}
        )
        return
    say(title, style="bold")
    say(remark)
    if undefined:
        say(undefined)
        return
    table = {"FAR (dBV/m)": far_db, "OATS (dBV/m)": oats_db, f"{label} (dB)": factor_db}
    flags.print_spectra(frequency_hz, table, everything=frequency is not None)
    say("C = FAR - OATS: mean {mean_db:.2f} dB, from {min_db:.2f} to {max_db:.2f} dB.".format(**summary))
