import threading
import time

import pytest
from filelock import FileLock

from labctl.errors import InputError
from labctl.events import Swept
from labctl.recording import store
from labctl.workflows.attend import resume
from labctl.workflows.replay import replay
from tests.sequencer import rig


def test_a_session_being_written_can_be_read_but_not_resumed(tmp_path):
    path, seen = tmp_path / "s.h5", []

    def meddle(event):
        if isinstance(event, Swept) and len(witness.swept) == 5:
            seen.append(replay(path).sweeps)
            with pytest.raises(InputError, match="Another run is writing"):
                resume(path)

    witness = rig.Witness(rig.setup_for(tmp_path), path, meddle)
    rig.assert_right(witness.attend())
    assert seen == [5]


def test_a_lock_on_a_file_that_its_last_holder_removed_does_not_count(tmp_path, monkeypatch):
    acquire = FileLock.acquire

    def acquire_too_late(lock, **options):
        acquire(lock, **options)
        try:
            (tmp_path / ".s.h5.lock").unlink()
        except PermissionError:
            pytest.skip("here an open file cannot be removed")

    monkeypatch.setattr(FileLock, "acquire", acquire_too_late)
    with pytest.raises(InputError, match="Another run"), store.lock_session(tmp_path / "s.h5"):
        pass


def test_contenders_never_hold_a_session_together(tmp_path):
    holders, together = [], []

    def contend():
        while len(together) < 60:
            try:
                with store.lock_session(tmp_path / "s.h5"):
                    holders.append(1)
                    time.sleep(0.001)
                    together.append(len(holders))
                    holders.pop()
            except InputError:
                pass

    threads = [threading.Thread(target=contend) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert set(together) == {1}
