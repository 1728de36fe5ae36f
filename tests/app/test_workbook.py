"""`solution.xlsx` holds what a planner prints, and still reads back."""

from datetime import datetime

import openpyxl
import pytest
from handed_back import KINDS, MARKUP, example, lathe, result_with, rotating_shop, solved

import popsearch
from popsearch import folder

LISTS = {
    "jobshop": ["by machine", "loads", "jobs"],
    "balancing": ["by station", "loads"],
    "rebalancing": ["moves", "by station", "loads"],
    "disassembly": ["by station", "loads"],
    "assembly": ["sequence"],
    "printing": ["by machine", "loads", "lateness"],
    "custom": [],
    "factory": ["by machine", "by worker", "loads", "lateness"],
}


def book_of(instance, rows, output, **fields):
    folder.write_result(output, instance, result_with(instance, rows, **fields))
    return openpyxl.load_workbook(output / "solution.xlsx")


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("kind", KINDS)
def test_it_has_the_lists_and_reads_back_without_a_remark(kind, tmp_path, logged):
    instance = example(kind)
    result = solved(instance)
    assert book_of(instance, result.solution, tmp_path).sheetnames == ["solution", *LISTS[kind]]
    logged.clear()
    for given in (tmp_path, tmp_path / "solution.xlsx"):
        assert popsearch.check(instance, given).objective == result.objective
    assert logged.text == ""


def test_a_real_shops_lists_have_the_right_values_and_real_dates(tmp_path):
    def monday(hour):
        return datetime(2027, 1, 4, hour)

    book = book_of(*lathe(), tmp_path)
    assert list(book["solution"].values)[2] == ("B", "turn", "Lathe", "Ada", 3, 8, monday(9), monday(14))
    assert list(book["by machine"].values)[1:] == [
        ("Lathe", "A", "turn", None, monday(6), monday(8), None, 2, monday(11), None),
        ("Lathe", "B", "turn", "Ada", monday(9), monday(14), 1, 3, monday(13), 1),
    ]
    assert (book["by machine"].page_setup.orientation, book["by machine"].page_setup.scale < 100) == ("landscape", True)
    assert [row["job"] for row in records(book["by worker"])] == ["B"]
    assert list(book["loads"].values)[1:] == [("Lathe", 2, 5, 1, 6, 1), ("Ada", 1, 3, None, 8, 3 / 8)]
    assert book["loads"]["F2"].number_format == "0.0%"
    lateness = [(row["job"], row["late by (hours)"], row["early by (hours)"]) for row in records(book["lateness"])]
    assert lateness == [("B", 1, 0), ("A", 0, 3)]


@pytest.mark.parametrize("start", ["2027-01-04", "2027-01-04 06:00:07", "1850-01-04"])
def test_dates_read_back_as_they_were(start, tmp_path, logged):
    operations = [{"id": step, "times": {"M": 1}} for step in "ab"]
    shop = popsearch.JobShop(start=start, unit="days", jobs=[{"id": "J", "operations": operations}])
    book_of(
        shop, [{"job": "J", "operation": step, "machine": "M", "start": day} for day, step in enumerate("ab")], tmp_path
    )
    assert popsearch.check(shop, tmp_path).feasible
    assert "edited" not in logged.text


def test_an_edit_to_the_first_sheet_counts_and_the_lists_are_locked(cli, tmp_path):
    shop, rows = lathe()
    popsearch.write(shop, "shop.json")
    book = book_of(shop, rows, tmp_path)
    assert [sheet.protection.sheet for sheet in book] == [False, True, True, True, True]
    for cell, value in {"E3": None, "F3": None, "G3": datetime(2027, 1, 4, 12), "H3": None}.items():
        book["solution"][cell] = value
    book.save("edited.xlsx")
    assert cli("check", "shop.json", "edited.xlsx")[:2] == (0, "feasible: weighted_tardiness 2, makespan 9\n")


def test_a_replanning_starts_from_it(tmp_path):
    shop, rows = lathe()
    rows[1]["start"] = 7  # later than any search would put it
    book_of(shop, rows, tmp_path)
    later = popsearch.JobShop(**shop.model_dump(mode="json", exclude_defaults=True), now=8)
    assert solved(later, initial=tmp_path / "solution.xlsx").solution[1]["start_date"] == "2027-01-04 13:00"


def test_each_machine_is_printed_on_its_own_page_with_room_for_its_names(tmp_path):
    sheet = book_of(*rotating_shop(["Customer order 2027-0001", "B"], ["M10", "M9", "M1"]), tmp_path)["by machine"]
    assert [row["machine"] for row in records(sheet)] == ["M1", "M1", "M9", "M9", "M10", "M10"]
    assert [page.id for page in sheet.row_breaks.brk] == [3, 5]
    assert (sheet.print_title_rows, sheet.freeze_panes) == ("$1:$1", "A2")
    assert 24 < sheet.column_dimensions["B"].width < 30


def test_every_move_of_a_rebalancing_is_listed(tmp_path):
    tasks = [{"id": f"t{number}", "time": 1, "station": 1} for number in range(120)]
    line = popsearch.Rebalancing(tasks=tasks, stations=3, takt_time=70, disturbance={"task": "t1", "delay": 2})
    book = book_of(line, [{"task": f"t{number}", "station": 1 + number % 2} for number in range(120)], tmp_path)
    assert list(book["moves"].values)[1:] == [(f"t{odd}", 3 if odd == 1 else 1, 1, 2) for odd in range(1, 120, 2)]
    assert [(row["load before"], row["load"], row["idle"]) for row in records(book["loads"])] == [
        (122, 60, 10),
        (0, 62, 8),
        (0, 0, 70),
    ]


def test_the_lateness_of_parts_sums_to_the_objective(tmp_path):
    shop = example("printing")
    result = solved(shop)
    book = book_of(shop, result.solution, tmp_path)
    tardiness = sum(row["late by"] * row["penalty"] for row in records(book["lateness"]))
    assert tardiness == pytest.approx(result.objective["weighted_tardiness"])
    for load in records(book["loads"]):  # without releases, a printer never waits
        own = [row for row in result.solution if row["machine"] == load["machine"]]
        assert (load["parts"], load["printing"] + load["set-up"]) == (len(own), pytest.approx(own[-1]["end"]))


def test_names_stay_text_on_every_sheet(tmp_path):
    shop, rows = rotating_shop(MARKUP, MARKUP)
    changes = [{"item": name, "change": "moved", "before": "", "after": ""} for name in MARKUP]
    for sheet in book_of(shop, rows, tmp_path, changes=changes):
        cells = {(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"][1:]}
        assert cells == {(name, "s", None) for name in MARKUP}
    assert popsearch.check(shop, tmp_path / "solution.xlsx").feasible
