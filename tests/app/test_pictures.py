"""A solution's picture keeps its names."""

import itertools
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from handed_back import KINDS, MARKUP, example, rotating_shop, solved, written
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg

import popsearch
from popsearch.pictures.drawing import Drawing
from popsearch.problems.registry import problem_of

# A character for private use, which no ordinary font has.
RARE = "\U0010fff0"


def texts_in(instance, rows):
    """The texts of a picture from the top down, once it is certain that none is cut off or covers another."""
    problem = problem_of(instance)
    figure = Drawing(problem.charts_of(instance, problem.normalise(instance, rows)), "title").figure
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    texts = [*figure.texts, *(text for axes in figure.axes for text in axes.texts)]
    boxes = {text: text.get_window_extent(canvas.get_renderer()).padded(-1) for text in texts if text.get_text()}
    assert [
        text for text, box in boxes.items() if not (figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1))
    ] == []
    assert [pair for pair in itertools.combinations(boxes, 2) if boxes[pair[0]].overlaps(boxes[pair[1]])] == []
    return [text.get_text() for text in sorted(boxes, key=lambda text: -boxes[text].y0)]


@pytest.mark.parametrize("kind", KINDS)
def test_every_item_of_the_examples_is_named(kind):
    instance = example(kind)
    rows = solved(instance).solution
    lines = {line.split("  ")[-1] for text in texts_in(instance, rows) for line in text.splitlines()}
    assert {next(iter(row.values())) for row in rows} <= lines


def test_sixty_machines_are_all_named_in_natural_order_and_jobs_have_a_legend():
    machines = [f"Mill {number}" for number in range(1, 61)]
    jobs = [f"Customer order {number}" for number in range(25)]
    shop, rows = rotating_shop(jobs, sorted(machines))
    short = popsearch.JobShop(jobs=[job.model_copy(update={"operations": job.operations[:36]}) for job in shop.jobs])
    texts = texts_in(short, [row for row in rows if int(row["operation"]) < 36])
    assert [text for text in texts if text.startswith("Mill")] == machines
    legend = dict(text.split("  ") for text in texts if "  " in text)
    assert sorted(legend.values()) == sorted(jobs)
    assert [texts.count(number) for number in legend] == [36] * 25


def test_listed_machines_keep_their_order():
    shop, rows = rotating_shop(["J"], ["Saw", "Mill", "Oven"])
    listed = popsearch.JobShop(jobs=shop.jobs, machines=["Saw", "Idle", "Oven", "Mill"])
    assert [text for text in texts_in(listed, rows) if text in listed.machines] == list(listed.machines)


def test_connectors_are_not_cut():
    names = [f"Hexagon bolt M8 of the left bearing cover, number {number}" for number in range(70)]
    assembly = popsearch.Assembly(
        connectors=[{"id": name, "tool": "T", "direction": "x", "combination": "FD"} for name in names]
    )
    assert [text for text in texts_in(assembly, [{"connector": name} for name in names]) if text in names] == names


def test_names_stay_text():
    assert set(MARKUP) <= set(texts_in(*rotating_shop(MARKUP, MARKUP)))


def test_a_picture_says_what_it_cannot_name(monkeypatch):
    monkeypatch.setattr("popsearch.pictures.drawing.MAX_NAMED_ROWS", 10)
    monkeypatch.setattr("popsearch.pictures.drawing.CROWDED_HEIGHT", 1)
    texts = texts_in(*rotating_shop(["J"], [f"M{number}" for number in range(16)]))
    assert [text for text in texts if text.startswith("M")] == [f"M{number}" for number in range(0, 16, 3)]
    assert texts[-2].startswith("One row in 3 is named")
    assert texts[-1].startswith("Bars without a label: 16.")


def write_font(path, character):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    names = [".notdef", "triangle"]
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({ord(character): "triangle"})
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (800, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


def test_a_font_with_the_characters_is_found_and_its_lack_is_reported(tmp_path, monkeypatch, logged):
    fonts = [tmp_path / "damaged.ttf", tmp_path / "triangles.ttf"]
    fonts[0].write_text("no font")
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(path) for path in fonts if path.exists()])
    shop, rows = rotating_shop([f"Gehäuse {RARE}"], ["M"])
    written(shop, rows, tmp_path / "without")
    assert "solution.png: The names have characters that are in no installed font (U+10FFF0)" in logged.text

    logged.clear()
    write_font(fonts[1], RARE)
    written(shop, rows, tmp_path / "with")
    assert logged.text == ""
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # as matplotlib warns of any glyph that it cannot find
        assert f"Gehäuse {RARE}" in texts_in(shop, rows)
