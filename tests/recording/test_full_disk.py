"""A limit on the size of files stands in for a full disk. It holds for a whole process, so this starts one."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from labctl.errors import StorageError
from labctl.recording import store
from labctl.workflows.attend import resume
from labctl.workflows.replay import replay
from tests.recording import made
from tests.sequencer import rig

resource = pytest.importorskip("resource", reason="Windows cannot limit the size of files")


def test_a_full_disk_loses_nothing(tmp_path):
    child = [sys.executable, "-m", "tests.recording.test_full_disk", tmp_path]
    done = subprocess.run(child, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "all is well\n", "")


@contextmanager
def room_for(size_bytes):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def fill_up_while_scanning(folder):
    path, setup = folder / "scan.h5", rig.setup_for(folder)
    with room_for(100), pytest.raises(StorageError, match="Free some space"):
        rig.Witness(setup, path).attend()
    assert not list(folder.glob("*scan.h5*"))
    witness = rig.Witness(setup, path)
    with room_for(150_000):
        result = witness.attend()
    assert result.status == "failed" and "Free some space" in result.stop_cause
    assert isinstance(witness.run.error, StorageError)
    assert 0 < len(witness.swept) == replay(path).sweeps == result.sweeps
    rig.assert_right(resume(path))


def fill_up_while_sealing(folder):
    path = folder / "seal.h5"
    made.record(path, sweeps=100, points=1001)
    right = made.contents(path)
    for size_bytes in [*range(0, 40_000, 1999), *range(40_000, 400_000, 49_999)]:
        with room_for(size_bytes), pytest.raises(StorageError, match="Every sweep is safe"):
            store.seal(path)
        assert [file.name for file in folder.glob("*seal.h5*")] == ["seal.h5.journal"]
    assert resume(path).status == "complete"
    assert store.is_sealed(path) and made.contents(path) == right


if __name__ == "__main__":
    fill_up_while_scanning(Path(sys.argv[1]))
    fill_up_while_sealing(Path(sys.argv[1]))
    print("all is well")
