"""`solution.html` in a real browser, with a real mouse. POPSEARCH_CHROMIUM names a browser that is off the path."""

import io
import os
import pickle
import shutil
import time
from dataclasses import replace

import pytest
from cases import ROOT
from handed_back import KINDS, MARKUP, example, lathe, line_front, result_with, rotating_shop, solved, written
from PIL import Image, ImageColor
from playwright.sync_api import expect, sync_playwright

import popsearch
from popsearch import Result
from popsearch.page import render
from popsearch.problems.charts import LATE, SETUP
from popsearch.problems.jobshop.picture import BREAK
from popsearch.problems.registry import problem_of

pytestmark = pytest.mark.xdist_group("browser")

FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run"]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PATIENCE = 60
# Notes every text that is drawn on a canvas.
WATCH_CANVAS = """
window.drawn = new Set();
const fillText = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
  drawn.add(text);
  fillText.call(this, text, ...place);
};
"""
POINT = """([value, row]) => {
  const { view, position } = shown.charts.at(-1);
  const { left, top } = view.canvas_view.el.getBoundingClientRect();
  return [left + view.frame.x_scale.compute(position(value)), top + view.frame.y_scale.compute(row)];
}"""


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("POPSEARCH_CHROMIUM")
    path = path or next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not path:
        pytest.skip("no Chromium was found: install it, or set POPSEARCH_CHROMIUM to its path")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # for whom Chromium's sandbox does not start
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS + OFFLINE, chromium_sandbox=not is_root)


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page reports an error, or asks for any other file."""
    context = browser.new_context(viewport={"width": 1300, "height": 1600}, offline=True, timezone_id="Asia/Tokyo")
    context.add_init_script(WATCH_CANVAS)
    page = context.new_page()
    faults = []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))

    def open_file(path):
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
        page.goto(path.as_uri())
        frame = page.frames[-1]
        expect(frame.locator("#solution[data-ready]")).to_be_visible()
        return frame

    yield open_file
    context.close()
    assert [fault for fault in faults if not str(fault).startswith("data:")] == []


def eventually(condition):
    """A canvas is redrawn a little after each change."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def drawn(frame):
    return set(frame.evaluate("[...drawn]"))


def point(frame, value, row):
    """Where on the screen a value of the axis lies, at a depth in rows."""
    return frame.evaluate(POINT, [value, row])


def colour_at(frame, value, row):
    x, y = point(frame, value, row)
    picture = frame.page.screenshot(clip={"x": round(x), "y": round(y), "width": 1, "height": 1})
    return Image.open(io.BytesIO(picture)).convert("RGB").getpixel((0, 0))


def is_dimmed(frame, value, row):
    return min(colour_at(frame, value, row)) > 225


def hover(frame, value, row):
    frame.page.mouse.move(*point(frame, value, row), steps=2)
    return frame.locator(".tooltip")


def zoom_in(frame, value, row, turns):
    frame.page.mouse.move(*point(frame, value, row))
    for _ in range(turns):
        frame.page.mouse.wheel(0, -300)


def first_bar(instance, result):
    """The name of a bar in the last chart, a value within it, and its row, all from the solution's own rows."""
    first = result.solution[0]
    name = next(iter(first.values()))
    if "machine" in first:
        machines = sorted({row["machine"] for row in result.solution})
        return name, first["start"] + 0.02 * (first["end"] - first["start"]), machines.index(first["machine"])
    return name, 0.1 if "station" not in first else float(instance.tasks[instance.numbers[name]].time) / 4, 0


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_each_problem_has_figures_hover_search_and_zoom(visit, tmp_path, kind):
    instance = example(kind)
    result = solved(instance, output=tmp_path)
    frame = visit(tmp_path / "solution.html")
    figures = [float(text) for text in frame.locator("#figures .objective dd").all_inner_texts()]
    assert figures == pytest.approx(list(result.objective.values()))
    assert frame.locator("#notes li").all_inner_texts() == result.notes

    name, value, row = first_bar(instance, result)
    expect(hover(frame, value, row + 0.5).locator("b").last).to_have_text(name)
    frame.fill("#search", "no such name")
    expect(frame.locator("#found")).to_have_text("nothing found")
    frame.fill("#search", name)
    expect(frame.locator("#found")).to_contain_text(f"{name}: ")

    def area():
        (left, top), (right, bottom) = point(frame, 0, 0), point(frame, 1, 1)
        return (right - left) * (bottom - top)

    before = area()
    zoom_in(frame, value, row + 0.5, 1)
    eventually(lambda: area() > 1.3 * before)
    frame.click("#reset")
    eventually(lambda: area() == pytest.approx(before, rel=0.02))


def test_set_ups_breaks_and_late_work_are_marked_and_dated(visit, tmp_path):
    written(*lathe(), tmp_path)
    frame = visit(tmp_path / "solution.html")
    for style, hour, depth in ((SETUP, 2.5, 0.5), (BREAK, 4.6, 0.2), (LATE, 7.5, 0.9)):
        assert colour_at(frame, hour, depth) == ImageColor.getrgb(style.colour)
        expect(frame.locator(".legend")).to_contain_text(style.meaning)
    assert colour_at(frame, 6.5, 0.88) != ImageColor.getrgb(LATE.colour)
    assert {"Lathe", "Ada", "Mon 04 Jan 08:00"} <= drawn(frame)
    facts = "B machine Lathe job B operation turn worker Ada start 2027-01-04 09:00 end 2027-01-04 14:00"
    expect(hover(frame, 3.5, 1.5)).to_contain_text(facts, use_inner_text=True)
    expect(hover(frame, 2.5, 0.5)).to_contain_text("set-up for B", use_inner_text=True)
    frame.get_by_text("lateness (2)").click()
    expect(frame.locator("tr").nth(1)).to_contain_text("2027-01-04 13:00")


def test_ten_thousand_operations_can_be_searched_zoomed_and_named(visit, tmp_path):
    machines = [f"M{number}" for number in range(1, 101)]
    written(*rotating_shop([f"Job {number}" for number in range(100)], machines), tmp_path)
    frame = visit(tmp_path / "solution.html")
    eventually(lambda: set(machines) <= drawn(frame))
    assert "Job 7" not in drawn(frame)
    assert not is_dimmed(frame, 505, 58.5)

    frame.fill("#search", "job 7")
    expect(frame.locator("#found")).to_have_text("Job 7: 100 bars")  # and not Job 70
    eventually(lambda: is_dimmed(frame, 505, 58.5))
    assert not is_dimmed(frame, 505, 57.5)
    expect(frame.get_by_text("by machine (100 of 10000)")).to_be_visible()

    zoom_in(frame, 505, 57.5, 3)
    eventually(lambda: "Job 7" in drawn(frame))
    expect(hover(frame, 505, 57.5)).to_contain_text("machine M58 job Job 7 operation 50", use_inner_text=True)
    frame.page.mouse.click(*point(frame, 505, 20.5))
    expect(frame.locator("#search")).to_have_value("Job 70")


def test_enter_brings_a_name_among_very_many_rows_into_view(visit, tmp_path):
    line = popsearch.Balancing(tasks=[{"id": f"task {number}", "time": 5} for number in range(1, 701)], cycle_time=5)
    written(line, [{"task": f"task {number}", "station": number} for number in range(1, 701)], tmp_path)
    frame = visit(tmp_path / "solution.html")
    assert "task 432" not in drawn(frame)
    frame.fill("#search", "task 432")
    frame.press("#search", "Enter")
    eventually(lambda: {"task 432", "431", "432", "433"} <= drawn(frame))


def test_names_stay_text(visit, tmp_path):
    said = dict.fromkeys(("notes", "warnings", "reading"), MARKUP)
    written(*rotating_shop(MARKUP, MARKUP), tmp_path, config={"instance": MARKUP[1]}, **said)
    frame = visit(tmp_path / "solution.html")
    eventually(lambda: set(MARKUP) <= drawn(frame))
    for lines in ("#notes li", "#warnings li", "#reading p"):
        assert frame.locator(lines).all_text_contents() == MARKUP
    assert sorted(frame.locator(".legend button").all_inner_texts()) == sorted(MARKUP)
    for name in MARKUP:
        frame.fill("#search", name)
        expect(frame.locator("#found")).to_have_text(f"{name}: {len(MARKUP)} bars")
    frame.click("#reset")
    named = set()
    for step in range(len(MARKUP)):
        heading = hover(frame, 10 * step + 5, 0.5).locator("b")
        eventually(lambda heading=heading: heading.count() == 1 and heading.inner_text() not in named)
        named.add(heading.inner_text())
    assert named == set(MARKUP)
    frame.get_by_text("jobs (8)").click()
    expect(frame.locator("td:first-child")).to_have_text(MARKUP)
    assert frame.locator("img").count() == 0
    assert frame.title().startswith(MARKUP[1])


def test_a_result_shows_its_chart_in_a_notebook(visit, tmp_path):
    shop, rows = lathe()
    (tmp_path / "notebook.html").write_text(solved(shop, initial=rows)._repr_html_(), encoding="utf-8")
    frame = visit(tmp_path / "notebook.html")
    assert frame.parent_frame
    expect(frame.locator(".legend")).to_contain_text("break")
    frame.fill("#search", "B")
    before = point(frame, 1, 0)[0] - point(frame, 0, 0)[0]
    frame.press("#search", "Enter")
    eventually(lambda: point(frame, 1, 0)[0] - point(frame, 0, 0)[0] > 1.1 * before)


@pytest.mark.parametrize("kind", ["factory", "balancing", "disassembly", "printing", "custom"])
def test_a_loaded_result_shows_what_its_rows_tell(visit, tmp_path, kind):
    solved(example(kind)).save(tmp_path)
    result = Result.load(tmp_path)
    (tmp_path / "notebook.html").write_text(result._repr_html_(), encoding="utf-8")
    frame = visit(tmp_path / "notebook.html")
    name = next(iter(result.solution[-1].values()))
    frame.fill("#search", name)
    expect(frame.locator("#found")).to_contain_text(f"{name}: ")
    assert ("rows alone" in frame.inner_text("footer")) == (not result.data)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/stored/*/*/result.json")), ids=lambda path: path.parent.name)
def test_a_result_of_an_earlier_release_can_be_shown(path):
    result = Result.load(path)
    assert f"&quot;{next(iter(result.solution[0].values()))}&quot;" in result._repr_html_()


def test_a_result_stays_plain_data():
    result = solved(example("custom"))
    assert pickle.loads(pickle.dumps(result)) == result == Result(**vars(result))


def test_a_solution_too_large_for_a_browser_keeps_its_figures(monkeypatch):
    monkeypatch.setattr("popsearch.page.rendering.MAX_ROWS", 1)
    html = result_with(*lathe())._repr_html_()
    assert "too large" in html
    assert "weighted tardiness" in html
    assert len(html) < 10_000


def front_point(frame, place, panel=0):
    """Where on the screen a point of the front lies."""
    script = """([place, panel]) => {
      const { view, across, down } = shown.front.panels[panel];
      const { left, top } = view.canvas_view.el.getBoundingClientRect();
      const point = shown.front.values[place];
      return [left + view.frame.x_scale.compute(point[across]), top + view.frame.y_scale.compute(point[down])];
    }"""
    return frame.evaluate(script, [place, panel])


def test_a_point_of_the_front_shows_its_solution_if_the_page_has_room(visit, tmp_path, monkeypatch):
    monkeypatch.setattr("popsearch.page.front.MAX_ENTRIES", 40)  # for one more, which is the far end
    line, result = line_front(notes=["Of the first."])
    (tmp_path / "solution.html").write_text(render(result, line, problem_of(line).charts_of(line, result.solution)))
    frame = visit(tmp_path / "solution.html")
    objectives = frame.locator("#figures .objective dd")
    frame.page.mouse.move(*front_point(frame, 2), steps=2)
    expect(frame.locator(".tooltip")).to_have_text("point 3 stations 3 cycle time 4", use_inner_text=True)
    frame.page.mouse.click(*front_point(frame, 2))
    expect(objectives).to_have_text(["3", "4"])
    expect(frame.locator("#notes")).to_have_text("3 stations at a cycle time of 4 are busy 75.0% of the time.")
    expect(frame.locator("summary", has_text="loads")).to_have_text("loads (3)")
    expect(frame.locator("#picking")).to_contain_text("popsearch pick RUN_FOLDER 3")
    expect(frame.locator("#left-out")).to_be_hidden()

    frame.fill("#point", "2")
    expect(frame.locator("#figures dd")).to_have_text(["2", "5"])
    expect(frame.locator("#left-out")).to_be_visible()
    expect(frame.locator(".chart")).to_have_count(0)
    frame.fill("#point", "4")
    frame.fill("#point", "1")
    expect(frame.locator("#notes")).to_have_text("Of the first.")
    expect(frame.locator("summary", has_text="loads")).to_have_text("loads (1)")


def test_clicks_go_through_points_that_coincide_in_a_notebook(visit, tmp_path):
    names = MARKUP[:4]
    points = [dict(zip(names, values, strict=True)) for values in ((1, 9, 1, 1), (2, 5, 3, 4), (2, 5, 4, 3))]
    _, result = line_front()
    front = [{"objective": point, "solution": result.solution} for point in points]
    result = replace(result, objective=points[0], front=front, maximised=True)
    (tmp_path / "notebook.html").write_text(result._repr_html_(), encoding="utf-8")
    frame = visit(tmp_path / "notebook.html")
    eventually(lambda: {f"{names[0]} (maximised)", *names[1:]} <= drawn(frame))
    corner = frame.frame_element().bounding_box()
    x, y = front_point(frame, 1)
    for number in "232":
        frame.page.mouse.click(corner["x"] + x, corner["y"] + y)
        expect(frame.locator("#point")).to_have_value(number)
        time.sleep(0.4)  # or two clicks would be a double click
