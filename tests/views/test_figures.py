"""In figures, any number of policies look different, and text in any script is legible."""

import io
import itertools
import warnings
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image
from support import ROOT, town, written

import abm
from abm.scenario.policies import BUILT_IN
from abm.views import plots, style
from abm.views.catalogue import view_of
from abm.views.fonts import make_legible
from abm.views.pictures import pictures

TITLE, POLICY = "東京の村", "大阪"


def with_policies(count):
    own = {f"p{i}": {"like": "standard", "interval_days": i + 1} for i in range(count)}
    return town({"days": 10, "policies": own, "compare": list(own)})


@pytest.mark.parametrize(("count", "gap"), [(8, 0.15), (30, 0.1), (300, 0.01)])
def test_any_number_of_policies_have_colours_far_apart(count, gap):
    scenario = with_policies(count)
    colours = np.array([to_rgb(style.colour(scenario, p)) for p in [*BUILT_IN, *scenario.compare]])
    gaps = np.linalg.norm(colours[:, None] - colours, axis=2)
    assert gaps[np.triu_indices_from(gaps, 1)].min() > gap


def test_a_policy_keeps_its_colour_and_differs_in_dashes_from_its_neighbours():
    colours = {name: style.colour(with_policies(20), name) for name in with_policies(9).compare}
    for shown in list(colours), ["p8", "p7", "p0"]:
        result = abm.compare(with_policies(9), shown, engine="meanfield")
        plots.figures(result)["epidemic"](figure := Figure(), result)
        for lines in figure.axes[1].lines, figure.axes[0].get_legend().get_lines():
            assert [line.get_color() for line in lines] == [colours[name] for name in shown]
    assert all(a != b for a, b in itertools.pairwise(map(style.stroke, range(30))))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A machine with only Matplotlib's own fonts and a damaged one, until more are installed."""
    manager, installed = font_manager.fontManager, [str(written(tmp_path, "no font", "bad.ttf"))]
    own = [f for f in manager.ttflist if Path(f.fname).is_relative_to(matplotlib.get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)

    def install(name, characters):
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0)), pen.lineTo((450, 900)), pen.lineTo((900, 0)), pen.closePath()
        font, glyphs = FontBuilder(1000), [".notdef", "triangle"]
        font.setupGlyphOrder(glyphs)
        font.setupCharacterMap(dict.fromkeys(map(ord, characters), "triangle"))
        font.setupGlyf(dict.fromkeys(glyphs, pen.glyph()))
        font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
        font.setupHorizontalHeader(ascent=900, descent=-100)
        font.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
        font.setupOS2(), font.setupPost()
        font.save(path := str(tmp_path / f"{name}.ttf"))
        installed.append(path)

    yield install
    manager._findfont_cached.cache_clear()


def named(changes=None):
    own = {"title": TITLE, "policies": {POLICY: {"like": "mixed"}}, "compare": ["none", POLICY]}
    return town({"days": 2, "agents": 100} | own | (changes or {}))


def in_a_report(cli):
    return pictures(abm.compare(named(), engine="meanfield"))["overview"]


def in_a_plot(cli):
    abm.compare(named(), engine="meanfield").plot().savefig(file := io.BytesIO())
    plt.close("all")
    return file.getvalue()


def in_the_animation(cli):
    written(Path(), named().to_toml(), "named.toml")
    arguments = "--policy", POLICY, "--animation", "--out", "out", "--overwrite"
    for line in cli("run", "named.toml", *arguments)[2].splitlines():
        if line.startswith("Warning"):
            warnings.warn(line, stacklevel=1)
    return Path("out/outbreak.gif").read_bytes()


@pytest.mark.parametrize("draw", [in_a_report, in_a_plot, in_the_animation])
def test_one_warning_says_what_to_install_and_the_font_is_then_used(
    draw, install, cli, caplog, monkeypatch
):
    panels = plots._panels
    monkeypatch.setattr(
        plots, "_panels", lambda f: {n: panels(f)[n] for n in ("overview", "stock")}
    )
    settings = matplotlib.rcParams.copy()
    with warnings.catch_warnings(record=True, action="always") as said:
        boxes = draw(cli)
        install("Tiny", TITLE + POLICY)
        legible = draw(cli)
    (warning,) = (str(w.message) for w in said if "font" in str(w.message))
    assert POLICY in warning
    assert "Noto Sans CJK" in warning
    assert Image.open(io.BytesIO(boxes)).tobytes() != Image.open(io.BytesIO(legible)).tobytes()
    assert (matplotlib.rcParams, caplog.messages) == (settings, [])


def test_fonts_are_combined_and_only_what_none_has_is_named(install):
    install("East", "東"), install("West", "西")
    (axes := Figure().subplots()).plot(["東西", "a北", "a南"], [1, 2, 3])
    with pytest.warns(abm.InputWarning, match="characters of 'a北', 'a南', so"):
        make_legible(axes.figure)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["東西", "a□", "a□"]
    assert axes.get_xticklabels()[0].get_fontfamily()[1:] == ["East", "West"]


@pytest.mark.parametrize("name", ["allocate", "breakeven", "compare", "fit", "sweep", "tall"])
def test_nothing_is_cut_off_or_lies_under_the_title_or_caption(name):
    figures = []
    if name == "tall":
        style.dress((tall := Figure()).subplots(), "A panel")
        style.page(tall, "A title", "A caption", height=30)
        figures.append(tall)
    else:
        result = abm.load_result(ROOT / "tests" / "formats" / "1" / name)
        for draw in view_of(result).figures(result).values():
            draw(figure := Figure(), result)
            figures.append(figure)
    for figure in figures:
        figure.draw_without_rendering()
        panels = [axes.get_tightbbox() for axes in figure.axes]
        texts = [text.get_window_extent() for text in figure.texts]
        assert all(figure.bbox.contains(*at) for box in panels + texts for at in box.corners())
        assert not any(text.count_overlaps(panels) for text in texts)
