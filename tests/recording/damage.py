"""Spoils a sealed session at every byte, and cuts it short. The tests take a sample of the places.

python -m tests.recording.damage
"""

import tempfile
from collections import Counter
from pathlib import Path

from labctl.errors import InputError
from labctl.recording import store
from tests.recording import made


def spoilt(whole, every):
    for place in range(0, len(whole), every):
        yield whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :]
    for place in range(0, len(whole), max(16, 4 * every)):
        yield whole[:place]
        yield (whole[:place] + bytes(512) + whole[place + 512 :])[: len(whole)]


def try_damage(path, every=1):
    whole, right, outcomes = path.read_bytes(), made.contents(path), Counter()
    for data in spoilt(whole, every):
        path.write_bytes(data)
        try:
            outcomes["unharmed" if made.contents(path) == right else "WRONG"] += 1
        except InputError:
            outcomes["refused"] += 1
    return outcomes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        made.record(session := Path(folder) / "s.h5")
        store.seal(session)
        print(f"{session.stat().st_size} bytes: {dict(try_damage(session))}")
