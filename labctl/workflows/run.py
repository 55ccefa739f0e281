"""One run of a session, on a thread of its own so that a stop never waits for an instrument."""

import threading
from collections import deque
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from drivers.context import TranscriptLine
from drivers.errors import HaltedError, InstrumentError
from labctl.errors import InputError, LabctlError, StorageError
from labctl.events import Event, Listener, Logged, Status
from labctl.postprocess.result import Result
from labctl.postprocess.suspects import Suspect
from labctl.recording import store
from labctl.recording.recorder import Recorder
from labctl.recording.setup import Setup
from labctl.sequencer.bench import Bench
from labctl.sequencer.control import Control, Prompt, Review
from labctl.sequencer.procedure import refuse_impossible, run_plan
from labctl.workflows.connection import OpenSite, SimulatorOptions
from labctl.workflows.mailbox import Mailbox
from labctl.workflows.preview import refuse_full_disk
from labctl.workflows.replay import replay
from labctl.workflows.resumption import Resumption, refuse_other_instruments

_SIMULATOR_SERIAL = "SIMULATED"


class Run:
    """`start` it, answer `mailbox.question` whenever there is one, and take `result` once `done` is set."""

    def __init__(
        self,
        what: Setup | Resumption,
        path: str | Path,
        listeners: Iterable[Listener] = (),
        simulator: SimulatorOptions | None = None,
    ) -> None:
        self._resumption = what if isinstance(what, Resumption) else None
        self.setup = what.setup if isinstance(what, Resumption) else what
        self.path = store.session_path(path) if self._resumption else Path(path)
        self.done, self.changed = threading.Event(), threading.Event()
        self.error: BaseException | None = None
        """Why it was refused or failed."""
        self._control = Control()
        self.mailbox = Mailbox(self._control, self.changed.set)
        self._listeners = list(listeners)
        self._recorder: Recorder | None = None
        self._early_lines: deque[TranscriptLine] = deque()
        self._stop_status: Status = "aborted"
        self._result: Result | None = None
        continuation = self._resumption.continuation if self._resumption else None
        self.site = OpenSite(self.setup, self.mailbox.confirm, self._emit, simulator, continuation)

    def start(self) -> None:
        threading.Thread(target=self._execute, name="labctl run").start()

    def pause(self) -> None:
        if not self._control.stopped.is_set():
            self._control.running.clear()

    def proceed(self) -> None:
        self._control.running.set()

    @property
    def paused(self) -> bool:
        return not self._control.running.is_set()

    @property
    def began(self) -> bool:
        """Once it is done: whether it got as far as recording."""
        return self._result is not None

    def stop(self, status: Status = "aborted") -> list[str]:
        """Stop every axis now, from any thread. Returns the stops that were not confirmed."""
        if not self._control.stopped.is_set():
            self._stop_status = status
        self._control.stop()
        return self.site.rack.halt()

    def result(self) -> Result:
        """Raises what kept the run from beginning. A run that began always has a result."""
        if self._result is None:
            raise self.error or InputError("The run has not ended yet.")
        return self._result

    def confirm(self, prompt: Prompt) -> None:
        self.site.confirm(prompt)

    def review(self, suspects: list[Suspect]) -> Review:
        return self.mailbox.review(suspects)

    def _emit(self, event: Event) -> None:
        if self._recorder:
            self._recorder(event)
        elif isinstance(event, TranscriptLine):
            self._early_lines.append(event)
        for listener in self._listeners:
            listener(event)

    def _execute(self) -> None:
        try:
            if not self._resumption:
                store.refuse_existing(self.path)
            with store.lock_session(self.path):
                with self.site.reserved(), closing(self._begin()) as recorder:
                    status = self._measure(recorder)
                self._finish(status, sealable=recorder.failure is None)
        except BaseException as error:
            self.error = error
        finally:
            self.done.set()
            self.changed.set()

    def _begin(self) -> Recorder:
        site = self.site
        refuse_full_disk(self.setup, self.path)
        site.connect()
        refuse_impossible(self.setup, site.analyzer, site.motion)
        if self._resumption:
            refuse_other_instruments(self.setup, site.identities)
            recorder = store.reopen(self.path)
            if recorder.session().site_time_s != self._resumption.continuation.time_s:
                recorder.close()
                raise InputError(f"Another run has just continued {self.path}. Resume it again.")
        else:
            # `labctl sim` serves its instruments to ordinary profiles too.
            simulated = self.setup.simulated or any(
                _SIMULATOR_SERIAL in each.idn for each in site.identities.values()
            )
            self.setup = self.setup.model_copy(
                update={"instruments": site.identities, "simulated": simulated}
            )
            recorder = store.begin(self.path, self.setup)
        for line in list(self._early_lines):
            recorder(line)
        self._recorder = recorder
        return recorder

    def _measure(self, recorder: Recorder) -> Status:
        site = self.site
        status: Status = "complete"
        cause = ""
        try:
            if self._resumption:
                self._emit(Logged("resumed", site.clock.now()))
                for override in self._resumption.overrides:
                    self._emit(Logged("override", site.clock.now(), override))
            parts = (site.analyzer, site.motion, site.clock, self, self._control)
            run_plan(Bench(self.setup, *parts, self._emit, recorder.session, site.faults))
        except HaltedError:
            status = self._stop_status
        except BaseException as error:
            expected = isinstance(error, InstrumentError | LabctlError)
            self.error, status, cause = (
                error,
                "failed",
                str(error) if expected else f"Internal error: {error!r}",
            )
        unstopped = site.rack.halt()  # before anything touches the disk
        if unstopped and status != "complete":
            cause = " ".join([cause, *unstopped]).strip()
        try:
            for entry in (*site.faults, Logged("end", site.clock.now(), cause, {"status": status})):
                recorder(entry)
        except StorageError as error:
            self.error, status = self.error or error, "failed"
        self._recorder = None
        return status

    def _finish(self, status: Status, sealable: bool) -> None:
        try:
            if sealable:
                store.seal(self.path)
        except StorageError as error:
            self.error = self.error or error

        self._result = replace(replay(self.path), status=status)
