"""Finds fonts for names in any script."""

import os
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_STAND_IN = "Last Resort"
"""This font claims every character, and draws a box for it."""


def fit_fonts(figure: Figure) -> list[str]:
    """Adds installed fonts to the texts that the usual one cannot draw, and gives the characters that none can."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    missing = {character for text in texts for character in text.get_text() if character.isprintable()}
    missing -= _drawable(FT2Font(font_manager.findfont(font_manager.FontProperties())), missing)
    if not missing:
        return []

    families = []
    for font in _installed_fonts():
        if found := _drawable(font, missing):
            font_manager.fontManager.addfont(os.fsdecode(font.fname))  # its list may be older than the font
            families.append(font.family_name)
            missing -= found
        if not missing:
            break

    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return sorted(missing)


def _drawable(font: FT2Font, characters: set[str]) -> set[str]:
    return {character for character in characters if font.get_char_index(ord(character))}


def _installed_fonts() -> Iterator[FT2Font]:
    for path in sorted(font_manager.findSystemFonts()):
        try:
            font = FT2Font(path)
        except (OSError, RuntimeError):
            continue
        is_upright = font.style_name in ("Regular", "Book", "Normal", "Medium", "Roman")
        if font.scalable and is_upright and not font.family_name.startswith(_STAND_IN):
            yield font
