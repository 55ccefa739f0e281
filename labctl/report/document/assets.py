"""The files that a report shows: figures, the logo and photographs."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure
from PIL import Image, ImageOps

from labctl.recording.setup import Picture
from labctl.report.document.blocks import Block
from labctl.report.fonts import fit_fonts

_LONGEST_SIDE_PIXELS = 1800  # over 250 dpi across the page


@dataclass
class Assets:
    files: dict[str, bytes] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def figure(self, figure: Figure, caption: str) -> Block:
        drawing = io.BytesIO()
        fit_fonts(figure).savefig(drawing, format="pdf")
        return {"kind": "figure", "file": self._add(drawing.getvalue(), "pdf"), "caption": caption}

    def picture(self, name: str | None, pictures: Sequence[Picture]) -> str | None:
        """The file for the template, or a warning: a spoilt photograph must not cost the report."""
        if not name:
            return None
        try:
            encoded = {picture.name: picture.base64 for picture in pictures}[name]
            return self._add(*_for_print(base64.b64decode(encoded)))
        except (KeyError, OSError, ValueError, SyntaxError, Image.DecompressionBombError):
            self.warnings.append(
                f"The picture {name} cannot be read and was left out. "
                "Save it again as PNG or JPEG, and give it with --details."
            )
            return None

    def _add(self, content: bytes, extension: str) -> str:
        name = f"image-{len(self.files) + 1}.{extension}"
        self.files[name] = content
        return name


def _for_print(content: bytes) -> tuple[bytes, str]:
    """Upright, of a size that can be mailed, and without the camera's metadata."""
    with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as original:
        lossless = original.format == "PNG"
        original.thumbnail((_LONGEST_SIDE_PIXELS, _LONGEST_SIDE_PIXELS))
        image = ImageOps.exif_transpose(original).convert("RGBA" if lossless else "RGB")
    image.info.clear()
    file, extension = io.BytesIO(), "png" if lossless else "jpeg"
    image.save(file, extension, quality=88)
    return file.getvalue(), extension
