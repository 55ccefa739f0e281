"""A lab's own template."""

import pytest

from labctl.errors import InputError
from labctl.report.document.assets import Assets
from labctl.report.document.typeset import copy_template, write_pdf
from labctl.report.emission import write_emission_report
from tests.report.sessions import pages, text_of

REPORT = {"title": "Title", "number": "1", "details": {"lab": "Lab"}, "marks": ["SIMULATED"]}


def typeset(folder, source, encoding="utf-8"):
    (folder / "own.typ").write_text(source, encoding=encoding)
    return write_pdf(REPORT, Assets(), folder / "r.pdf", folder / "own.typ")


def test_an_edited_copy_is_used(traced, tmp_path):
    own = copy_template(tmp_path / "own.typ")
    source = own.read_text(encoding="utf-8").replace("left-out = ()", 'left-out = ("spectra",)')
    own.write_text(source.replace("only in full.", "by anyone."), encoding="utf-8")
    write_emission_report(traced, tmp_path / "r.pdf", template=own)
    assert "reproduced by anyone." in text_of(tmp_path / "r.pdf")
    assert "Spectra" not in text_of(tmp_path / "r.pdf")
    with pytest.raises(InputError, match="already exists"):
        copy_template(own)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_template_from_scratch_keeps_the_marks(tmp_path, encoding):
    typeset(tmp_path, '#set page("a5")\nµ #json("report.json").title #pagebreak() two', encoding)
    assert pages(tmp_path / "r.pdf") == ["µ Title SIMULATED", "two SIMULATED"]


def test_an_unknown_font_is_a_warning(tmp_path):
    (warning,) = typeset(tmp_path, '#set text(font: "No Such Face")\nword')
    assert warning == "own.typ: unknown font family: no such face."


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("fine\n#no-such-thing", "own.typ, line 2: unknown variable: no-such-thing"),
        ('#import "@local/letterhead:1.0.0": *', "names the Typst package"),
        ("\n", "is empty"),
        ("#let format-version = 2", "Upgrade labctl"),
        ('#read("beside.txt")', "line 1: file not found"),
        ('#read("../beside.txt")', "line 1: .*(root|denied)"),
    ],
)
def test_a_bad_template_is_refused_and_the_old_report_kept(tmp_path, source, message):
    (tmp_path / "beside.txt").write_text("not for the report", encoding="utf-8")
    (tmp_path / "r.pdf").write_bytes(b"old")
    with pytest.raises(InputError, match=message):
        typeset(tmp_path, source)
    assert (tmp_path / "r.pdf").read_bytes() == b"old"
