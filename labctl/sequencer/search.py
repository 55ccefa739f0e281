"""Where one suspect should be looked at next, and when its maximum has been found."""

from dataclasses import replace

import numpy as np

from labctl.events import Position
from labctl.kinds import Polarization
from labctl.recording.setup import Setup
from labctl.sequencer.hunt import Hunt
from labctl.sequencer.lobes import Estimate, LobeModel
from labctl.sequencer.route import heights_m, turn_deg

_BOLDNESS = 2.5  # standard deviations; a lobe that may be this much higher than estimated is looked at
_TWIN_DB = 0.05
_SUMMIT_DB = 0.08
_REPEAT_DB = 0.2
_RIVAL_DB = 0.35
_MOST_STOPS = 14
_MOST_RIVALS = 2

Errand = list[Position]
"""Places of which any one will do."""


def _ratio(level_db: float) -> float:
    return float(10 ** (level_db / 10))


class Search:
    def __init__(self, setup: Setup, band: int, hunt: Hunt) -> None:
        self.hunt = hunt
        self._models: dict[Polarization, LobeModel] = {}
        for name in hunt.polarizations:
            scan_m = heights_m(setup, band, name)
            self._models[name] = LobeModel(
                setup.site, setup.plan.eut, hunt.frequency_hz, name, turn_deg(setup), (scan_m[0], scan_m[-1])
            )
        self._estimates: dict[Polarization, Estimate] = {}
        self._counts: dict[Polarization, int] = {}
        self._stops: list[Position] = []
        self._finals: list[Position] = []
        self.errands: list[Errand] = []
        self.refresh()

    def refresh(self) -> bool:
        """Take in new readings. Returns whether there were any."""
        seen, changed, offsets_db = self.hunt.samples(), False, self.hunt.limit_offsets_db
        # Where the limit differs between the polarisations, the worst margin counts, not the highest field.
        against_db = np.where(seen.vertical, offsets_db["V"], offsets_db["H"])
        seen = replace(seen, field_dbuv_m=seen.field_dbuv_m - against_db)
        for name, model in self._models.items():
            own = seen.take(seen.vertical == (name == "V"))
            if self._counts.get(name) != len(own.sweep):
                self._estimates[name] = model.estimate(
                    own.azimuth_deg, own.height_m, 10 ** (own.field_dbuv_m / 10)
                )
                self._counts[name], changed = len(own.sweep), True
        # What was actually read outranks the model, and the prescan's peak was read too.
        self._record = (_ratio(self.hunt.known_dbuv_m), self.hunt.prescan_position)
        if seen.sweep.size and _ratio(seen.field_dbuv_m.max()) > self._record[0]:
            self._record = (_ratio(seen.field_dbuv_m.max()), seen.position(int(seen.field_dbuv_m.argmax())))
        self.errands = self._errands()
        return changed

    def stopped_at(self, place: Position) -> bool:
        """Returns whether the final reading is due here. The caller then takes it."""
        self._stops.append(place)
        self.refresh()
        here = self._expected(place)
        better = here > self._secured() * _ratio(_REPEAT_DB / 2)
        on_top = here * _ratio(_SUMMIT_DB) >= self._top() and not any(
            self._near(place, r, 4) for r in self._rivals()
        )
        if due := (better and on_top) or not (self.errands or self._finals) or len(self._stops) > _MOST_STOPS:
            self._finals.append(place)
            self.errands = self._errands()
        return due

    def _errands(self) -> list[Errand]:
        if len(self._stops) > _MOST_STOPS:
            return []
        if len(self._stops) == _MOST_STOPS or not self._top():
            # The model is not converging, or has no readings to go by.
            return [] if self._finals and not self._top() else [[self._record[1]]]
        errands = [[rival] for rival in self._rivals()]
        if self._top() > self._secured() * _ratio(_REPEAT_DB):
            summits = [place for value, place in self._summits(0) if value * _ratio(_TWIN_DB) >= self._top()]
            errands = [summits[:4], *(e for e in errands if not any(self._near(e[0], s, 4) for s in summits))]
        elif self._record[0] > self._secured() * _ratio(2 * _RIVAL_DB) and not self._visited(self._record[1]):
            errands.append([self._record[1]])
        return errands

    def _summits(self, boldness: float) -> list[tuple[float, Position]]:
        summits = []
        for name, estimate in self._estimates.items():
            model, (rows, columns, values) = self._models[name], estimate.summits(boldness)
            for index in np.argsort(-values)[:8]:
                azimuth_deg, height_m = model.azimuths_deg[rows[index]], model.heights_m[columns[index]]
                summits.append((float(values[index]), Position(float(azimuth_deg), float(height_m), name)))
        return sorted(summits, key=lambda summit: -summit[0])

    def _rivals(self) -> list[Position]:
        bar = self._top() * _ratio(_RIVAL_DB)
        rivals = [
            place for hope, place in self._summits(_BOLDNESS) if hope > bar and not self._visited(place)
        ]
        return rivals[:_MOST_RIVALS]

    def _top(self) -> float:
        return max(float(estimate.mean.max()) for estimate in self._estimates.values())

    def _secured(self) -> float:
        return max(map(self._expected, self._finals), default=0.0)

    def _expected(self, place: Position) -> float:
        model = self._models[place.polarization]
        row, column = np.abs(model.azimuths_deg - place.azimuth_deg), np.abs(model.heights_m - place.height_m)
        return float(self._estimates[place.polarization].mean[row.argmin(), column.argmin()])

    def _visited(self, place: Position) -> bool:
        return any(self._near(place, stop, 1) for stop in self._stops)

    @staticmethod
    def _near(one: Position, other: Position, reach: float) -> bool:
        apart_deg = abs((one.azimuth_deg - other.azimuth_deg + 180) % 360 - 180)
        same_side = one.polarization == other.polarization
        return same_side and apart_deg <= 2.1 * reach and abs(one.height_m - other.height_m) <= 0.06 * reach
