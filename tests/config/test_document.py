from datetime import date
from typing import Annotated, Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import Field

from labctl.config import document
from labctl.config.document import (
    Document,
    Model,
    dump_document,
    find_document,
    parse_document,
    read_document,
)
from labctl.config.quantities import Day, Hertz, Metres
from labctl.errors import InputError


class Mast(Model):
    kind: Literal["mast"]
    heights_m: tuple[Metres, ...] = ()


class Receiver(Model):
    kind: Literal["receiver"]
    rbw_hz: Hertz = Field(gt=0)
    detector: Literal["peak", "quasi-peak"] = "peak"


class Bench(Document):
    serial: str = ""
    gain: float = 0
    count: int = 0
    endless: bool = False
    due: Day | None = None
    spare: Mast | str | None = None
    tables: dict[Literal["H", "V"], str] = Field(default_factory=dict)
    parts: list[Annotated[Mast | Receiver, Field(discriminator="kind")]] = Field(default_factory=list)


def parse(text):
    return parse_document(Bench, text, "b.yaml")


TEXT = """serial: 교정 0042
gain: 1.5
tables: {H: h.csv}
parts:
- kind: receiver
  rbw_hz: 120 kHz
  detector: quasi-peak
- kind: mast
  heights_m: [1, 80 cm]
"""
EXPECTED = Bench(
    serial="교정 0042",
    gain=1.5,
    tables={"H": "h.csv"},
    parts=[
        Receiver(kind="receiver", rbw_hz=120e3, detector="quasi-peak"),
        Mast(kind="mast", heights_m=(1, 0.8)),
    ],
)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r").encode("cp949"),
        TEXT.replace("  ", "\t").encode(),
        TEXT.replace(" ", "\u00a0").encode(),
        TEXT.replace("1.5", "1,5").encode(),
        TEXT.replace("kind: mast", "Kind: MAST")
        .replace("quasi-peak", "Quasi Peak")
        .replace("H:", "h:")
        .encode(),
        f"---\n{TEXT}---\n".encode(),
    ],
)
def test_resaving_changes_nothing(tmp_path, data):
    (tmp_path / "b.yaml").write_bytes(data)
    assert read_document(Bench, tmp_path / "b.yaml") == EXPECTED


def test_no_yaml_1_1_traps():
    for text in ("no", "010", "1:30", "30e6", "1.10", "true", "2026-01-02", "0x1F"):
        assert parse(f"serial: {text}").serial == text
    bench = parse("count: 010\ngain: 30e6\nendless: no\ndue: 20260102")
    assert (bench.count, bench.gain, bench.endless, bench.due) == (10, 30e6, False, date(2026, 1, 2))


def test_aliases_and_merges():
    bench = parse("parts:\n- &a {kind: receiver, rbw_hz: 9 kHz}\n- <<: *a\n  rbw_hz: 1 MHz\n- *a")
    assert [part.rbw_hz for part in bench.parts] == [9e3, 1e6, 9e3]


BOMB = "a0: &a0 [1, 1, 1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gain: 1\nserail: 7", "b.yaml, line 2: serail: unknown key. Did you mean 'serial'?"),
        ("parts:\n- kind: receiver\n  rbw: 1", "line 3: parts[1].rbw: unknown key. Did you mean 'rbw_hz'?"),
        ("parts:\n- kind: receiver", "line 2: parts[1].rbw_hz: missing"),
        ("parts:\n- kind: mats", "Did you mean 'mast'?"),
        ("parts:\n- rbw_hz: 1", "'kind' is missing"),
        (
            "parts:\n- kind: mast\n  heights_m:\n  - 1\n  - 2 MHz",
            "line 5: parts[1].heights_m[2]: expected a number",
        ),
        ("spare: {kind: mast, height: 1}", "spare.height: unknown key. Did you mean 'heights_m'?"),
        ("parts: [{kind: receiver, rbw_hz: -1}]", "expected greater than 0"),
        ("gain: 1:30", "expected a number, not '1:30'"),
        ("gain: true", "expected a number"),
        ("gain: nan", "gain: expected a finite number"),
        ("gain: 1,000", "expected a number"),
        ("gain:", "it is empty"),
        ("due: 01/02/2026", "ambiguous"),
        ("gain: 1\ngain: 2", "line 2: 'gain' is already on line 1"),
        ("gain: 1\nGain: 2", "line 2: 'gain' is already on line 1"),
        ("spare: {kind: mast, heights_m: [1,5, 2,5]}", "decimal points"),
        ("format_version: 2\nnovelty: 1", "Upgrade labctl"),
        ("serial: !!python/name:os.getcwd", "tags are not allowed"),
        ("serial: &a [*a]", "*a needs"),
        ("gain: [1\ncount: 2", "not valid YAML"),
        ("gain: 1\n---\ngain: 2", "second document"),
        ("- 1", "block of 'key: value' lines"),
        ("# nothing", "is empty"),
        ("serial: \x07", "control character"),
        pytest.param("gain: " + "[" * 40 + "]" * 40, "limit of 32 levels", id="deep"),
        pytest.param(BOMB, "limit of 200,000 values", id="aliases"),
        pytest.param("#" * 2**22, "limit of 2 MiB", id="large"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError) as error:
        parse(text)
    assert str(error.value).startswith("b.yaml")
    assert message in str(error.value)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    serial=st.text() | st.sampled_from(["null", "~", "1e3", "007", "a\u00a0b", "\ufeff", "a\r\nb"]),
    gain=st.floats(allow_nan=False, allow_infinity=False),
)
def test_a_dump_reads_back_the_same(serial, gain):
    bench = EXPECTED.model_copy(update={"serial": serial, "gain": gain, "due": date(2026, 1, 2)})
    assert parse(dump_document(bench)) == bench


def test_a_file_comes_before_a_shipped_name(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "SHIPPED", tmp_path)
    (tmp_path / "plans").mkdir()
    (shipped := tmp_path / "plans" / "max-hold.yaml").touch()
    assert find_document("Max-Hold", "plans", tmp_path) == shipped
    with pytest.raises(InputError, match=r"Did you mean 'max-hold'\? Shipped plans: max-hold"):
        find_document("max-hlod", "plans")
    (own := tmp_path / "max-hold").touch()
    assert find_document("max-hold", "plans", tmp_path) == own
