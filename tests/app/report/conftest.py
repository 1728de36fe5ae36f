import csv

import pytest
from stored_runs import result

from popsearch.report import charts, write_report


@pytest.fixture
def save(tmp_path):
    def save_run(*arguments, **keywords):
        place = tmp_path / f"run{len(list(tmp_path.glob('run*'))):03}"
        result(*arguments, **keywords).save(place)
        return place

    return save_run


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Writes the report without its charts, which take most of the time, and gives a reader of its tables."""
    monkeypatch.setattr(charts, "draw", lambda *arguments: b"")

    def read(name):
        with (tmp_path / f"report-{name}.csv").open(newline="") as file:
            return list(csv.DictReader(file))

    def write(best=None):
        if best:
            (tmp_path / "best.csv").write_text(best)
        write_report(tmp_path, best and tmp_path / "best.csv", tmp_path)
        return read

    return write
