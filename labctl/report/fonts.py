"""Fonts for users' text. DejaVu Sans comes with matplotlib; other scripts need an installed font."""

import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

BASE_FAMILY = "DejaVu Sans"
BASE_FILES = [
    Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{face}.ttf")
    for face in ("", "-Bold", "-Oblique", "-BoldOblique")
]
_PREFERRED = ("Malgun Gothic", "Apple SD Gothic Neo", "Noto Sans CJK KR", "Noto Sans KR", "NanumGothic")


@dataclass(frozen=True)
class Coverage:
    fallbacks: dict[str, Path]
    """The installed families that the text needs beyond the base font, each with a file."""
    missing: str

    @property
    def families(self) -> list[str]:
        return [BASE_FAMILY, *self.fallbacks]

    @property
    def warnings(self) -> list[str]:
        if not self.missing:
            return []
        named = ", ".join(f"{each} (U+{ord(each):04X})" for each in self.missing[:4])
        more = f" and {len(self.missing) - 4} more characters" if len(self.missing) > 4 else ""
        return [
            f"No installed font has {named}{more}, so they print as boxes. Install a font for them "
            "(for Korean: Malgun Gothic, Noto Sans KR or NanumGothic) and write the report again."
        ]


def printable(text: str) -> str:
    """Without the control characters that PDF and XLSX cannot hold, and with Hangul composed."""
    lines = unicodedata.normalize("NFC", text).replace("\t", " ").splitlines()
    return "\n".join("".join(filter(_can_be_stored, line)) for line in lines)


def _can_be_stored(character: str) -> bool:
    return unicodedata.category(character) not in ("Cc", "Cs") and character not in "\ufffe\uffff"


def installed_fonts() -> dict[str, Path]:
    """Each family's most regular face. Asks Typst, since matplotlib's list misses fonts installed later."""
    import typst

    faces = typst.Fonts(include_embedded_fonts=False).fonts()
    faces.sort(key=lambda face: (face.style != "normal", abs(face.weight - 400), face.index), reverse=True)
    return {
        face.family: Path(face.path)
        for face in faces
        # A last-resort font claims every character, and draws a box for each.
        if face.path and "lastresort" not in face.family.replace(" ", "").lower()
    }


def coverage(text: str) -> Coverage:
    drawn = (each for each in dict.fromkeys(text) if unicodedata.category(each)[0] not in "CZ")
    missing, fallbacks = _lacking(BASE_FILES[0], "".join(drawn)), {}
    installed = installed_fonts() if missing else {}
    for family in [*(name for name in _PREFERRED if name in installed), *sorted(installed)]:
        if missing and (left := _lacking(installed[family], missing)) != missing:
            missing, fallbacks[family] = left, installed[family]
    return Coverage(fallbacks, missing)


def _lacking(file: Path, characters: str) -> str:
    try:
        font = FT2Font(str(file))
    except (OSError, RuntimeError):
        return characters
    return "".join(each for each in characters if not font.get_char_index(ord(each)))


def fit_fonts(figure: Figure) -> Figure:
    """Give the figure's text the fonts that it needs; a character that no font has becomes a box."""
    for label in figure.findobj(Text):
        text = printable(label.get_text())
        if not text.isascii():
            found = coverage(text)
            text = text.translate(dict.fromkeys(map(ord, found.missing), "□"))
            if found.fallbacks:
                label.set_fontweight("normal")  # only the regular face is registered
                label.set_fontfamily([BASE_FAMILY, *filter(None, map(_register, found.fallbacks.values()))])
        label.set_text(text)
    return figure


def _register(file: Path) -> str | None:
    """The font's name in matplotlib, which cannot use every kind of font."""
    with suppress(OSError, RuntimeError):
        if all(Path(known.fname) != file for known in font_manager.fontManager.ttflist):
            font_manager.fontManager.addfont(file)
        return font_manager.FontProperties(fname=file).get_name()
    return None
