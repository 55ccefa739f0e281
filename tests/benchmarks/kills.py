"""Kills a scan at random moments and while it seals. No acknowledged sweep may be lost.

python -m tests.benchmarks.kills [--kills 100] [--sealing 30]
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
import zlib
from collections import Counter
from pathlib import Path

from labctl.events import Swept
from labctl.recording import store
from labctl.workflows.attend import resume, scan
from tests.sequencer import rig

SEALING_STAGES = ("writing", "renaming", "removing the journal")
_AUDITED = {"open": ".h5.partial", "os.rename": ".h5.partial", "os.remove": ".h5.journal"}


def victim(folder):
    """Says what it has acknowledged, and waits for the word at each stage of sealing."""
    stages = dict(zip(_AUDITED, SEALING_STAGES, strict=True))

    def acknowledge(event):
        if isinstance(event, Swept):
            print(zlib.crc32(event.trace.level_dbuv.tobytes()), flush=True)

    def announce(event, arguments):
        if event in stages and str(arguments[0]).endswith(_AUDITED[event]):
            print(stages[event], flush=True)
            sys.stdin.readline()

    sys.addaudithook(announce)
    path = folder / "s.h5"
    if store.is_sealed(path):
        scan(folder / "site.yaml", folder / "plan.yaml", out=path, listeners=[acknowledge])
    else:
        resume(path, listeners=[acknowledge])


def checksums(path):
    with store.open_session(path) as session:
        return [zlib.crc32(session.levels(n).tobytes()) for n in range(len(session.sweeps))], session.status


def kill(folder, when, delay_s):
    """`when` is a stage of sealing, or a number of sweeps. Returns the status in which it left the session."""
    path = folder / "s.h5"
    known = [] if store.is_sealed(path) else checksums(path)[0]
    command = [sys.executable, "-m", "tests.benchmarks.kills", "--victim", folder]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as child:
        said = []
        for line in child.stdout:
            said.append(line.strip())
            if said[-1] == when != "writing":
                break
            if said[-1] in SEALING_STAGES:
                child.stdin.write("go on\n")
            if when in (said[-1], len(said)):
                time.sleep(delay_s)
                break
        child.kill()
        said += child.stdout.read().splitlines()
    assert isinstance(when, int) or when in said
    acknowledged = known + [int(line) for line in said if line.isdigit()]
    found, status = checksums(path)
    assert found[: len(acknowledged)] == acknowledged, "an acknowledged sweep is lost"
    assert len(known) < len(found) <= len(acknowledged) + 1 or status == "complete"
    return status


def begin(folder):
    folder.mkdir()
    rig.setup_for(folder)
    return folder


def finish(folder):
    result = resume(folder / "s.h5")
    rig.assert_right(result)
    assert [file.name for file in folder.glob("*s.h5*")] == ["s.h5"]
    with store.open_session(result.path) as session:
        assert rig.widest_gap_deg(session.sweeps) <= 15 * 1.3


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--sealing", type=int, default=30)
    parser.add_argument("--victim", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.victim:
        return victim(arguments.victim)
    dice, counts = random.Random(1), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        while counts["in mid-run"] < arguments.kills:
            # Each victim resumes what the last one left.
            folder = begin(Path(scratch) / str(counts["sessions finished"]))
            for _ in range(min(4, arguments.kills - counts["in mid-run"])):
                if kill(folder, dice.randint(1, 40), dice.uniform(0, 0.005)) == "complete":
                    break
                counts["in mid-run"] += 1
            finish(folder)
            counts["sessions finished"] += 1
        for number in range(arguments.sealing):
            folder = begin(Path(scratch) / str(counts["sessions finished"]))
            stage = SEALING_STAGES[number] if number < len(SEALING_STAGES) else "writing"
            assert kill(folder, stage, dice.uniform(0, 0.015)) == "complete"
            finish(folder)
            counts.update(["while sealing", "sessions finished"])
    print(f"No acknowledged sweep was lost. Kills: {dict(counts)}")


if __name__ == "__main__":
    main()
