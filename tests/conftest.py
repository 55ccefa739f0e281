import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from labctl.cli.main import run

SAMPLES = Path(__file__).parents[2] / "shared" / "samples"


@pytest.fixture(scope="session")
def reference():
    """Independent expected values."""
    return Path(__file__).parent / "data" / "reference"


@pytest.fixture(scope="session")
def samples():
    """Real files, which belong to their authors and are not part of the project."""
    if not SAMPLES.is_dir():
        pytest.skip("the real sample files are not here")
    return SAMPLES


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call
