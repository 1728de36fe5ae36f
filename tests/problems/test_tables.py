"""A table as people really save it reads the same as a clean one."""

import re

import openpyxl
import pytest
from cases import EXAMPLES

import popsearch
from popsearch import InputError

CLEAN = "id,time,after\n007,1.5,\nNA,2,007\nGehäuse links,3,007 NA\nlast,4,Gehäuse links\n"
EXPECTED = [("007", 1.5, ()), ("NA", 2, ("007",)), ("Gehäuse links", 3, ("007", "NA")), ("last", 4, ("Gehäuse links",))]
GERMAN = CLEAN.replace(",", ";").replace("1.5", "1,5")
SAVED = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "accents decomposed in one cell": CLEAN.replace("ä", "a\u0308", 1),
    "old Mac": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "quoted decimal comma": CLEAN.replace("1.5", '"1,5"'),
    "list with commas": GERMAN.replace("007 NA", "007, NA"),
    "list with semicolons": CLEAN.replace("007 NA", "007;NA"),
    "header in other words": CLEAN.replace("id,time,after", " Task ,TIME (min),Predecessors"),
    "title and empty rows": "Line 3, week 7\n,,\n\n" + CLEAN.replace("\nNA", "\n,,\n\nNA"),
    "other order, extra column": "".join(
        f"note,{c},{a},{b}\n" for a, b, c in (row.split(",") for row in CLEAN.splitlines())
    ),
}


def tasks_in(path, **options):
    return [(task.id, task.time, task.after) for task in popsearch.read(path, stations=2, **options).tasks]


@pytest.mark.parametrize("form", SAVED)
def test_csv_as_people_save_it(file, form):
    assert tasks_in(file("a.csv", SAVED[form])) == EXPECTED


def test_whole_numbers_stored_as_decimals(file):
    assert tasks_in(file("a.csv", "id,time,after\n1.0,3.0,\n2.0,4.0,1.0\n")) == [("1", 3, ()), ("2", 4, ("1",))]
    assert [task[0] for task in tasks_in(file("a.csv", "id,time\n1.0,1\n1.1,1\n1.10,1\n"))] == ["1.0", "1.1", "1.10"]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [["My line"], [], [None, "ID", "Time", "After"], [None, 1.0, 1.125, None], [None, "007", 0.1 + 0.2, 1]]
    assert [(a, float(b), c) for a, b, c in tasks_in(workbook(tmp_path / "a.xlsx", line=rows))] == [
        ("1", 1.125, ()),
        ("007", 0.3, ("1",)),
    ]
    path = workbook(tmp_path / "b.xlsx", old=rows[:4], new=rows)
    with pytest.raises(InputError, match=r"pick one of old, new with problem\.sheet"):
        tasks_in(path)
    assert len(tasks_in(path, sheet="new")) == 2
    with pytest.raises(InputError, match="formulas have no stored value"):
        tasks_in(workbook(tmp_path / "c.xlsx", line=[["id", "time", "after"], [1, 1], [2, 1, "=A2"]]))


def test_an_ambiguous_number_names_the_option_that_settles_it(file):
    path = file("a.csv", "id;time\na;1,250\n")
    with pytest.raises(InputError, match=r"line 2: time '1,250' may be a decimal or thousands: set problem\.decimal"):
        tasks_in(path)
    assert [tasks_in(path, decimal=mark)[0][1] for mark in ("comma", "point")] == [1.25, 1250]
    assert [task[1] for task in tasks_in(file("b.csv", "id;time\na;1.250\nb;2,5\nc;1.000,5\n"))] == [1250, 2.5, 1000.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,time,aftr\na,1,\nb,1,a\n", "line 1: unknown column 'aftr'; did you mean 'after'?"),
        ("id,time,after\na,1,\nb,1,\nc,1,a,b\n", "line 4: more cells than the header has"),
        ("id,time\na,\n", "line 2: the cell for 'time' is empty"),
        ("id,time\na,1\na,2\n", "line 3: there is more than one task 'a'"),
        ("id,tiem\na,1\n", "line 1: no header row has all of id, time: time missing"),
    ],
)
def test_faults_name_line_and_cause(file, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        tasks_in(file("a.csv", text), problem="balancing")


@pytest.mark.parametrize(
    ("table", "document"),
    [
        ("jobshop.csv", "keddari-3x3"),
        ("balancing.csv", "line-30"),
        ("rebalancing.csv", "delay-30"),
        ("disassembly.csv", "kalayci-10"),
        ("assembly.csv", "stapler"),
        ("printing-parts.csv", "printers-20"),
        ("printing.xlsx", "printers-20"),
    ],
)
def test_each_template_holds_its_example(table, document):
    ours, theirs = popsearch.read(EXAMPLES / "tables" / table), popsearch.read(EXAMPLES / f"{document}.json")
    unlisted = {"machines"} if ours.problem == "jobshop" else set()
    assert ours.model_dump(exclude=unlisted) == theirs.model_dump(exclude=unlisted)


def test_both_printing_tables_may_share_a_file(file):
    text = "\n".join((EXAMPLES / f"tables/printing-{name}.csv").read_text() for name in ("machines", "parts"))
    assert popsearch.read(file("shop.csv", text)).fingerprint() == popsearch.example("printing").fingerprint()
