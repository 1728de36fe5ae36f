"""The fonts of a picture: they are chosen to have the characters of its names, and measure them."""

import unicodedata
import warnings
from collections.abc import Iterable
from typing import Any

from matplotlib import font_manager
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font

DPI = 100
# It comes with matplotlib, so pictures look the same everywhere.
FIRST_FAMILY = "DejaVu Sans"
# Fonts of this name claim every character, and draw a box for it.
PLACEHOLDERS = "lastresort"
MAX_CHARACTERS_LISTED = 8
MAX_NAME_LENGTH = 80


class Lettering:
    """Writes some texts as they are: nothing in them is read as mathematics or TeX."""

    def __init__(self, texts: Iterable[str]) -> None:
        characters = {character for character in set("".join(texts)) if _is_visible(character)}
        self.missing = characters - _characters_in(font_manager.findfont(FIRST_FAMILY))
        """The characters that no installed font has."""
        self.families = [FIRST_FAMILY]
        if self.missing:
            self._add_families()
        self._renderer: Any = RendererAgg(1, 1, DPI)  # type: ignore[no-untyped-call]
        self._widths: dict[tuple[str, float], float] = {}

    def _add_families(self) -> None:
        """Searches the system's fonts anew, since matplotlib's own list lacks those installed after its first run."""
        paths = sorted(font_manager.findSystemFonts(), key=lambda path: ("sans" not in path.lower(), path))
        offers = {path: self.missing & _characters_in(path) for path in paths}
        while offers and self.missing:
            path = max(offers, key=lambda path: len(offers[path] & self.missing))
            if not (found := offers.pop(path) & self.missing):
                return
            if not any(font.fname == path for font in font_manager.fontManager.ttflist):
                font_manager.fontManager.addfont(path)
            family = next(font.name for font in font_manager.fontManager.ttflist if font.fname == path)
            # The family's regular face is what will be drawn, and may have other characters.
            if found := found & _characters_in(font_manager.findfont(FontProperties(family=[family]))):
                self.families.append(family)
                self.missing -= found

    @property
    def remark(self) -> str:
        """What to tell the user of missing characters, if there are any."""
        if not self.missing:
            return ""
        codes = [f"U+{ord(character):04X}" for character in sorted(self.missing)]
        some = ", ".join(codes[:MAX_CHARACTERS_LISTED]) + (", ..." if len(codes) > MAX_CHARACTERS_LISTED else "")
        return f"The names have characters that are in no installed font ({some}). The Noto fonts have most."

    def font(self, size: float) -> dict[str, Any]:
        """The arguments with which matplotlib writes a text."""
        return {"fontproperties": FontProperties(family=self.families, size=size), "parse_math": False, "usetex": False}

    def width(self, text: str, size: float) -> float:
        """In inches."""
        if (text, size) not in self._widths:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")
                font = FontProperties(family=self.families, size=size)
                pixels, _, _ = self._renderer.get_text_width_height_descent(shortened(text), font, ismath=False)
            self._widths[text, size] = pixels / DPI
        return self._widths[text, size]


def shortened(text: str, max_length: int = MAX_NAME_LENGTH) -> str:
    """A very long name loses its middle, since names tend to differ at their ends."""
    half = max_length // 2
    return text if len(text) <= max_length else f"{text[:half]}\u2026{text[1 - half :]}"


def _is_visible(character: str) -> bool:
    return unicodedata.category(character) not in {"Cc", "Cf"} and not character.isspace()


def _characters_in(path: str) -> set[str]:
    """Those that matplotlib can draw with a font. It cannot use one that is damaged, or has only coloured bitmaps."""
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return set()
    if not font.scalable or PLACEHOLDERS in font.family_name.lower().replace(" ", ""):
        return set()
    return set(map(chr, font.get_charmap()))
