"""Fonts for names in any script. matplotlib's own has no Japanese or Thai letters, for instance."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

log = logging.getLogger("stochroute")


def add_fonts(figure: Figure) -> None:
    """Let the figure's texts fall back on installed fonts, and warn once of the letters that none has."""
    texts = figure.findobj(Text)
    letters = {letter for text in texts for letter in text.get_text() if not letter.isspace()}
    missing = _lacking(font_manager.findfont(font_manager.FontProperties()), letters)
    foreign = [text for text in texts if not missing.isdisjoint(text.get_text())]
    families = []
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname)):
        is_plain = font.style == "normal" and font.weight == 400 and not font.name.startswith("Last Resort")
        if missing and is_plain and (still := _lacking(font.fname, missing)) != missing:
            families.append(font.name)
            missing = still
    for text in foreign:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        log.warning(
            f"No font that matplotlib knows has {''.join(sorted(missing)):.20}, so the picture shows boxes. "
            "An .html report has no such limit."
        )


def _lacking(path: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}


@contextmanager
def ignoring_missing_letters() -> Iterator[None]:
    """matplotlib would warn of each letter by itself."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support", UserWarning)
        yield
