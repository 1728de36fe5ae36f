"""A report's page and charts."""

import re
from html.parser import HTMLParser

from stored_runs import result

from popsearch.report import charts, write_report


def test_a_band_begins_when_all_runs_have_a_solution():
    histories = [[(0.1, 50), (3, 10)], [(1, 30)], [(0.5, 90), (0.7, 40), (2, 20)]]
    results = [result(0, history=[{"seconds": s, "makespan": v} for s, v in own]) for own in histories]
    moments, quartiles = charts.band(results, "makespan", 4)
    assert (moments[0], moments[-1]) == (1, 4)
    assert quartiles[:, 0].tolist() == [35, 40, 45]
    assert quartiles[:, -1].tolist() == [15, 20, 25]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


def test_names_stay_text_in_a_page_that_stands_alone(save, tmp_path):
    names = ["=1+1", "<b>", "$x$", "a_b&c", r"$\nonsense$"]  # as a formula, the last would fail to draw
    for name in names:
        save({r"$\cost$": 1}, file="=<i>.fjs", label=name)
    output = tmp_path / "out"
    page = Page(write_report(tmp_path, None, output))
    assert {*names, "=<i>.fjs"} <= set(page.texts)
    assert not page.tags & {"b", "i", "script"}
    assert all(address.startswith(("#", "data:")) for address in page.addresses)
    assert sum(address.startswith("data:image/png;base64,iVBOR") for address in page.addresses) == 1
    for path in output.glob("*.csv"):
        assert not re.search(r'(^|,)"?=', path.read_text(), re.MULTILINE)
    assert "'=1+1" in (output / "report-summary.csv").read_text()
    latex = (output / "report-summary.tex").read_text()
    for escaped in (r"\textless{}b\textgreater{}", r"\$x\$", r"a\_b\&c", r"\$\textbackslash{}nonsense\$"):
        assert f"& {escaped} &" in latex
