"""The list of sessions."""

import time

from nicegui import run, ui
from nicegui.events import GenericEventArguments

from labctl.console import catalog
from labctl.console.pages.results import session_address
from labctl.console.station import Station
from labctl.console.widgets import Notice, Row, box, card, hint, table, tagged

_COLUMNS = [
    ("date", "Started"),
    ("name", "Session"),
    ("eut", "EUT"),
    ("site", "Site"),
    ("plan", "Plan"),
    ("limit", "Limit"),
    ("status!", "Status"),
    ("verdict!", "Verdict"),
]
_REDRAW_S = 0.5


class SessionsPage:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._entries: list[catalog.Entry] = []
        self._verdicts: dict[str, str] = {}
        with card():
            with box("line"):
                ui.label("Sessions").classes("title")
                self._count = hint("Reading…").classes("grow")
                self._search = (
                    ui.input("Search", on_change=self._show).classes("wide").props("clearable debounce=200")
                )
            self._notice = Notice()
            self._table = (
                table(_COLUMNS, [], pagination=50)
                .classes("sessions")
                .on("rowClick", self._open, [[], ["id"]])
            )
            self._table.props('no-data-label="No sessions to show."', remove="hide-pagination")
            for column in self._table.columns:
                column["sortable"] = True
                if column["name"] in ("plan", "limit"):
                    column.update(classes="roomy", headerClasses="roomy")
        ui.timer(0, self._load, once=True)

    async def _load(self) -> None:
        self._entries = await self._notice.attempt(self._station.sessions) or []
        self._show()
        shown_s = time.monotonic()
        for entry in self._entries:
            self._verdicts[entry.name] = await run.io_bound(catalog.verdict, entry)
            if time.monotonic() - shown_s > _REDRAW_S:
                self._show()
                shown_s = time.monotonic()
        self._show()

    def _show(self) -> None:
        search, total = self._search.value or "", len(self._entries)
        rows = [
            self._row(each)
            for each in self._entries
            if each.matches(search, self._verdicts.get(each.name, ""))
        ]
        self._table.rows = rows
        counted = f"{len(rows)} of {total}" if search else str(total)
        self._count.set_text(f"{counted} in {self._station.lab.folder}")

    def _row(self, entry: catalog.Entry) -> Row:
        return {
            "id": entry.name,
            "date": f"{entry.created:%Y-%m-%d %H:%M}",
            "name": entry.short_name,
            "eut": entry.eut,
            "site": entry.site + " (simulated)" * (entry.simulated and not entry.site.startswith("sim")),
            "plan": entry.plan,
            "limit": entry.limit,
            **tagged("status", entry.status),
            **tagged("verdict", self._verdicts.get(entry.name, "")),
        }

    def _open(self, event: GenericEventArguments) -> None:
        for entry in self._entries:
            if entry.name == event.args[1]["id"]:
                ui.navigate.to(
                    "/" if entry.status == "running" else session_address(self._station.lab, entry.path)
                )
