"""Fonts for users' text in any script, chosen for each figure so that no global setting changes."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from abm.errors import warn

_BOX = "\N{WHITE SQUARE}"
_NAMED = 3  # the most texts that the warning quotes


def make_legible(figure: Figure) -> None:
    """Call it once all text is in place. What no font has becomes boxes, with one warning."""
    warn_of_boxes(choose_fonts(figure))


def choose_fonts(figure: Figure) -> list[str]:
    """Gives the words that have boxes."""
    axes = [axis for own in figure.axes for axis in (own.xaxis, own.yaxis)]
    ticks = {axis: axis.get_majorticklabels() for axis in axes}  # asking gives them their text
    texts = [text for text in figure.findobj(Text) if _lacking(text)]
    families = _families_for({character for text in texts for character in _lacking(text)})
    boxed: dict[Text, list[str]] = {}
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        if lacking := "".join(_lacking(text)):
            boxed[text] = re.findall(rf"\w*(?:[{lacking}]\w*)+", text.get_text())
            text.set_text(re.sub(f"[{lacking}]", _BOX, text.get_text()))
    for axis, labels in ticks.items():
        if any(label in boxed for label in labels):  # or each drawing would put their text back
            axis.set_ticks(axis.get_majorticklocs(), [label.get_text() for label in labels])
    return [word for found in boxed.values() for word in found]


def warn_of_boxes(words: list[str]) -> None:
    if words := list(dict.fromkeys(words)):
        named = ", ".join(map(repr, words[:_NAMED])) + " and more" * (len(words) > _NAMED)
        warn(
            f"No installed font has all the characters of {named}, so figures show boxes for them."
            " Install a font for that script, such as Noto Sans CJK for Chinese, Japanese and"
            " Korean (on Debian and Ubuntu, the package fonts-noto-cjk)."
        )


def _lacking(text: Text) -> set[str]:
    lacking = {character for character in text.get_text() if not character.isascii()}
    for family in text.get_fontfamily() if lacking else ():
        (look := text.get_fontproperties().copy()).set_family(family)
        font = font_manager.get_font(font_manager.findfont(look))
        lacking = {character for character in lacking if not font.get_char_index(ord(character))}
    return lacking


def _families_for(wanted: set[str]) -> list[str]:
    """Few, so that a word is in one font where it can be."""
    fonts, families = list(_fonts_with(wanted)) if wanted else [], []
    while fonts := [(font, has & wanted) for font, has in fonts if has & wanted]:
        font, has = max(fonts, key=lambda pair: (len(pair[1]), _plainness(pair[0])))
        _register(font)
        families.append(font.name)
        wanted = wanted - has
    return families


def _register(font: font_manager.FontEntry) -> None:
    """Matplotlib finds a font only in its list, and complains of each weight that is not there."""
    listed = font_manager.fontManager.ttflist
    weights = {400, 700} - {known.weight for known in listed if known.name == font.name}
    listed.extend(dataclasses.replace(font, weight=weight) for weight in weights)


def _fonts_with(wanted: set[str]) -> Iterator[tuple[font_manager.FontEntry, set[str]]]:
    # Matplotlib's list is stored on disk, and so misses any font that was installed later.
    listed = (font.fname for font in font_manager.fontManager.ttflist)
    for path in sorted({*listed, *font_manager.findSystemFonts()}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):  # damaged, or only bitmaps
            font = FT2Font(path)
            has = {character for character in wanted if font.get_char_index(ord(character))}
            # Last Resort claims every character, and draws a box for each.
            if has and "LastResort" not in font.family_name.replace(" ", ""):
                yield font_manager.ttfFontProperty(font), has


def _plainness(font: font_manager.FontEntry) -> tuple[bool, ...]:
    return font.style == "normal", font.weight == 400, "Sans" in font.name
