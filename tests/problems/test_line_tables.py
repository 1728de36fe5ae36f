"""Lines, assemblies and print shops as people lay them out. Each table is held against the instance written out."""

from datetime import time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spreadsheets import cells, read, warnings_of, workbook

import popsearch
from popsearch import InputError

LINE = {"A": (6, set()), "B": (5, {"A"}), "C": (4, {"A"}), "D": (3, {"B", "C"})}
NUMBERED = {"1": (6, set()), "2": (5, {"1"}), "3": (4, {"1"}), "4": (3, {"2", "3"})}
ROWS = "A,6, / B,5,A / C,4,A / D,3,B C"
TASKS = "Task,Time / A,6 / B,5 / C,4 / D,3"
PLAIN = f"Task,Time,Predecessors / {ROWS}"


def tasks_of(line):
    return {task.id: (task.time, set(task.after)) for task in line.tasks}


@pytest.mark.parametrize(
    "header",
    [
        "Task,Time,Precedence",
        "Task No.,Task Time (s),Immediate Predecessor(s)",
        "task_id,duration_min,depends_on",
        "TaskID,ProcessingTime,PredecessorIDs",
        "Work Element,Time in seconds,Preceded by",
        "Activity,Duration [min],Preceding activities",
        "Operation #,Cycle Time (sec),Immediately preceding tasks",
        "Task,Performance time (minutes),Task must follow task listed below",
        "Element,Minutes,Precedence relations",
        "Vorgang,Dauer,Vorgänger",
        "Tarea,Tiempo (seg),Predecesoras",
        ",time,predecessors",
        '"Task\nname","Std. time\n(s)",Prerequisite tasks',
    ],
)
def test_headers(tmp_path, header):
    line = read(tmp_path, f"{header} / {ROWS}", stations=2)
    assert (tasks_of(line), warnings_of(line)) == (LINE, "")


SAME_LINE = {
    **{f"'{mark}' for none": PLAIN.replace("A,6,", f"A,6,{mark}") for mark in ("0", "None", "n/a", "—", "--", "NaN")},
    **{
        f"the list {text}": PLAIN.replace("B C", text)
        for text in ('"B, C"', "B and C", "B&C", "B|C", "b;c", "\"['B', 'C']\"", '"B\nC"')
    },
    "numbered columns": "Task,Time,Pred 1,Pred 2 / A,6,0,0 / B,5,A,0 / C,4,A,- / D,3,B,C",
    "successors": "Task,Time,Immediate followers / A,6,B C / B,5,D / C,4,D / D,3,-",
    "both ways": "Task,Time,Predecessors,Successors / A,6,,B C / B,5,A,D / C,4,A,D / D,3,B C,",
    "a row for each predecessor": "Task,Time,Predecessor / A,6, / B,5,A / C,4,A / D,3,B / D,3,C",
    "arcs below": f"{TASKS} /  / From,To / A,B / A,C / B,D / C,D",
    "a sheet of arcs": {"Tasks": TASKS, "Sheet2": "Predecessor,Successor / A,B / A,C / B,D / C,D"},
    "a sheet of pairs": {"Tasks": TASKS, "Arcs": "before,after / A,B / A,C / B,D / C,D"},
    "a sheet of lists": {"Links": "Task,Predecessors / A,- / B,A / C,A / D,B;C", "Tasks": TASKS},
    "tasks across": "Task,A,B,C,D / Time,6,5,4,3 / Predecessors,-,A,A,B C",
    "a running number": "No.,Task,Description,Time,Predecessor / 1,A,x,6, / 2,B,y,5,A / 3,C,z,4,A / 4,D,w,3,B C",
    "a total": f"{PLAIN} / Total,18,",
    "a total in another column": "Task,Note,Time,Pred / A,,6, / B,,5,A / C,,4,A / D,,3,B C / ,Total work:,18,",
    "a total without a name": f"{PLAIN} / ,18,",
    "subtotals and an average": PLAIN.replace("C,4", "Front total,11, / C,4") + " / Subtotal 2,7, / Average,4.5,",
    "a row of units": f"Task,Time,Predecessors / ,(s), / {ROWS}",
    "units in the cells": "Task,Time,Pred / A,6 s, / B,5s,A / C,4 sec,A / D,0.05 min,B C",
    "a clock": "Task,Time (mm:ss),Pred / A,0:06, / B,0:05,A / C,00:04,A / D,0:00:03,B C",
    "Markdown": "```\n|Task|Time|Pred|\n|---|---|---|\n|A|6||\n|B|5|A|\n|C|4|A|\n|D|3|B, C|\n```",
    "notes and results beside it": {"Read me": "A,is first / B,is next", "Line": PLAIN, "Result": "Task,Station / A,1"},
}


@pytest.mark.parametrize("form", SAME_LINE)
def test_one_line_in_many_forms(tmp_path, form):
    line = read(tmp_path, SAME_LINE[form], stations=2)
    assert (tasks_of(line), warnings_of(line)) == (LINE, "")


def test_the_column_that_the_lists_name_is_that_of_the_ids(tmp_path):
    text = "No.,Task,Time,Predecessors / 1,Fit,6,0 / 2,Weld,5,1 / 3,Fit,4,1 / 4,Test,3,2 3"
    assert tasks_of(read(tmp_path, text, stations=2)) == NUMBERED


def test_an_index_of_pandas_is_no_precedence(tmp_path):
    assert tasks_of(read(tmp_path, ",Task,Time,Pred / 0,1,6, / 1,2,5,1 / 2,3,4,1 / 3,4,3,2 3", stations=2)) == NUMBERED


def test_a_task_that_only_sounds_like_a_sum_stays(tmp_path):
    line = read(tmp_path, "Task,Time,Pred / Fill,2, / Check min level,2, / Mean fit,2, / Close,1,Fill", stations=2)
    assert (len(line.tasks), warnings_of(line)) == (4, "")


def test_a_row_may_be_named_like_a_mark(tmp_path):
    text = "Task,Time,Pred / 0,1, / none,2,0 / Total,9,none / Sum check,1,Total;;"
    expected = {"0": (1, set()), "none": (2, {"0"}), "Total": (9, {"none"}), "Sum check": (1, {"Total"})}
    assert tasks_of(read(tmp_path, text, stations=2)) == expected


def test_a_matrix_of_arcs_says_which_way_it_is_read(tmp_path):
    sheets = {"Tasks": TASKS, "Matrix": ",A,B,C,D / A,0,1,1,0 / B,0,0,0,1 / C,0,0,0,1 / D,0,0,0,0"}
    line = read(tmp_path, sheets, stations=2)
    assert tasks_of(line) == LINE
    inline = "Task,Time,A,B,C,D / A,6,,x,x, / B,5,,,,x / C,4,,,,x / D,3,,,,"
    assert tasks_of(read(tmp_path, inline, stations=2)) == LINE
    assert "problem.transpose=true" in warnings_of(line)
    assert tasks_of(read(tmp_path, sheets, stations=2, transpose=True))["A"] == (6, {"B", "C"})


def test_precedence_in_a_file_of_its_own(tmp_path, file):
    arcs = file("arcs.csv", "i,j\nA,B\nA,C\nB,D\nC,D\n")
    assert tasks_of(read(tmp_path, TASKS, stations=2, precedence=arcs)) == LINE


@pytest.mark.parametrize(
    "content",
    [
        f"Cycle time,10 / {PLAIN}",
        f"Takt time: 10 / {PLAIN}",
        f"{PLAIN} / Cycle time,10,",
        "Task,Time,Pred,,, / A,6,,,Takt,10 / B,5,A,,, / C,4,A,,, / D,3,B C,,,",
        "Task,Time (s),Pred,Takt (min) / A,6,,0:10 / B,5,A, / C,4,A, / D,3,B C,",
        {"Line": PLAIN, "Parameters": "Name,Value / Cycle time,10"},
    ],
)
def test_a_cycle_time_is_found_round_the_table(tmp_path, content):
    line = read(tmp_path, content)
    assert (tasks_of(line), line.cycle_time) == (LINE, 10)


def test_a_workbook_s_durations_and_an_option_with_a_unit(tmp_path):
    rows = [["Task", "Time"], ["A", time(0, 1, 10, 500_000)], ["B", timedelta(hours=25)]]
    line = read(tmp_path, {"Line": rows}, cycle_time="26h")
    assert ([task.time for task in line.tasks], line.cycle_time) == ([70.5, 90_000], 93_600)


def test_merged_cells(tmp_path):
    rows = "Task,Time,Predecessors, / Front,,, / A,6,, / B,5,A, / C,4,, / D,3,B,C"
    path = workbook(tmp_path / "a.xlsx", {"Line": rows}, merged=["C1:D1", "A2:D2", "C4:C5"])
    assert tasks_of(popsearch.read(path, stations=2)) == LINE


def test_hidden_sheets_and_unrelated_formulas_do_no_harm(tmp_path):
    rows = [[*row, note] for row, note in zip(cells(PLAIN), ["Notes", "=B2*2", None, None, None], strict=True)]
    sheets = {"Old": "Task,Time / Z,1", "Old arcs": "From,To / D,A", "Line": rows, "Other": [["=1+1"]]}
    path = workbook(tmp_path / "a.xlsx", sheets, hidden=["Old", "Old arcs"])
    assert tasks_of(popsearch.read(path, stations=2)) == LINE
    assert list(tasks_of(popsearch.read(path, stations=2, sheet="Old", ignore="Line"))) == ["Z"]


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        (f"Task,Time,Needs / {ROWS}", "'Needs' names other rows", {"columns": {"after": "Needs"}}),
        (f"Task,Time,Needs / {ROWS}", "problem.columns.after='Needs'", {"columns": {"Needs": "predecessors"}}),
        (f"Task,Time,Predecesors x / {ROWS}", "did you mean 'after'", {"columns.after": "Predecesors x"}),
        (f"Task,Effort,Pred / {ROWS}", "found is 'Task', 'Effort', 'Pred'.*balancing.csv", {"columns.time": "Effort"}),
        ({"Line": "Task,Time,Pred / A,6 / B,5,A / C,4,A / D,3,B,C"}, "D, which has no header", {"columns.after": "D"}),
        (
            "Task,Time,Pred,Walk time / A,6,,1 / B,5,A,1 / C,4,A,2 / D,3,B C,1",
            "looks like data",
            {"ignore": "Walk time"},
        ),
        ("Task,Time,Std time,Pred / A,1,6, / B,1,5,A / C,1,4,A / D,1,3,B C", "both", {"columns.time": "Std time"}),
        ({"Line": PLAIN, "Zones": "Task,Not with / A,D / B,C"}, "'Zones': it looks like data", {"ignore": ["Zones"]}),
        ({"Line": PLAIN, "Zones": "Task,Not with / A,D / B,C"}, "problem.ignore='Zones'", {"ignore": True}),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(tmp_path, content, message, remedy):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, stations=2)
    assert tasks_of(read(tmp_path, content, stations=2, **remedy)) == LINE


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Task,Time,Link / 1,6, / 2,5,1 / 3,4,1 / 4,3,2", {}, "'Link' names other rows"),
        ("Task,Time,Finish first / 1,6,0 / 2,5,1 / 3,4,2", {}, "'Finish first' names other rows"),
        ({"Tasks": TASKS, "Precedence": "A,B"}, {}, "'Precedence': it looks like data"),
        ("Task,Time,,From,To / 1,6,,1,2 / 2,5,,1,3 / 3,4,,2,3", {}, "'From' looks like data"),
        ({"Tasks": TASKS, "Arcs": "From,To / A,E"}, {}, "line 2: sheet 'Arcs': 'To' names 'E', which does not exist"),
        ({"Tasks": "id,time / 1,5 / 2,5 / 3,5", "Sheet2": "1,2 / 2,3"}, {}, "'Sheet2': it looks like data"),
        (PLAIN.replace("B C", "#REF!"), {}, "line 5: the cell for 'Predecessors' holds the error #REF!"),
        (PLAIN + " / E,,", {}, "line 6: the cell for 'time' is empty"),
        (PLAIN, {"columns": {"after": "Needs"}}, "problem.columns.after=Needs fits no table"),
        ("Job,Operation,Where,Time / J,1,M,5 / J,2,N,5 / K,1,M,5", {}, "give problem=jobshop"),
    ],
)
def test_nothing_is_dropped(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, stations=2, **options)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (f"Element,Te (min),Pred / {ROWS}", "'Te (min)' is taken for the time"),
        (f"{PLAIN} / Total,18, / Line efficiency,0.9,", "'Line efficiency' is taken for a figure"),
        (TASKS, "no precedence was found"),
        ("Task,Time,Precedence / A,6,B C / B,5,D / C,4,D / D,3,", "problem.columns.successors='Precedence'"),
        ("Task,Time,Pred / A,1:30, / B,0:45,A", "0:45 is read as m:ss; problem.clock=h:mm"),
        ("Task,Time,Pred / A,30, / B,2 min,A", "the numbers in 'Time' are taken as minutes"),
        (f"{PLAIN} / Total,99,", "'Total' is taken for a row of sums, though it does not add up"),
        (f"{PLAIN} / All,18,", "'All' is read as an item, but equals the sum"),
        ("Task,Time,Pred,Station / 1,6,, / 2,5,1,1 / 3,4,1,2", "not used: Station"),
        ("Task,Time,Pred,Operators / 1,6,,2 / 2,5,1, / 3,4,1,1", "not used: Operators"),
    ],
)
def test_doubts_are_warned_of(tmp_path, content, warning):
    assert warning in warnings_of(read(tmp_path, content, stations=2))


def test_stations_numbered_in_tens(tmp_path):
    text = "Task,Time,Pred,Workstation,Delay,Takt / a,4,,WS10,,10 / b,5,a,WS10,3, / c,8,b,WS20,,"
    assert "problem.station_numbers=labels" in warnings_of(read(tmp_path, text))
    line = read(tmp_path, text, station_numbers="labels")
    assert ([task.station for task in line.tasks], line.stations, warnings_of(line)) == ([1, 1, 2], 2, "")


def test_disassembly(tmp_path):
    header = "Part No.,Part name,Removal time (s),Predecessors (AND),Predecessors (OR),Hazardous?,Demand"
    line = read(tmp_path, f"{header} / 1,lid,3,-,-,No,- / 2,fan,4,-,-,No,5 / 3,cell,5,1,1 2,Yes,7", cycle_time=9)
    assert line.tasks[2] == popsearch.Removal(id=3, time=5, after=[1], after_any=[1, 2], hazardous=True, demand=7)


def test_an_assembly_of_directions_and_tools(tmp_path):
    sheets = {"Parts": "Part,Assembly direction,Tool ID / P1,+z,T1 / P2,-x,T2", "Precedence": "From,To / P2,P1"}
    connectors = [
        {"id": "P1", "direction": "+z", "tool": "T1", "after": ["P2"]},
        {"id": "P2", "direction": "-x", "tool": "T2"},
    ]
    assert read(tmp_path, sheets) == popsearch.Assembly(connectors=connectors, weights={"direction": 1, "tool": 1})


def test_a_print_shop_of_one_material_in_mixed_units(tmp_path):
    sheets = {
        "Parts": "Part ID,Length (mm),Width (mm),Height (mm),Volume (mm³),Due date,Qty / a,20,50,30,4000,2027-01-05,1",
        "Printers": "Printer,Build area (cm2),Max height (cm),VT (h/cm3),HT (min/cm),Setup (h) / P,600,40,0.5,30,2",
    }
    rates = {"time_per_volume": {"any": {"any": 0.5}}, "time_per_height": {"any": 0.5}, "first_setup": {"any": 2}}
    assert read(tmp_path, sheets, start="2027-01-04") == popsearch.Printing(
        machines=[{"id": "P", "area": 600, "height": 40, "setup": {"any": {"any": 2}}, **rates}],
        parts=[{"id": "a", "material": "any", "quality": "any", "area": 10, "height": 3, "volume": 4, "due": 48}],
    )


@given(data=st.data(), size=st.integers(2, 7), prefix=st.sampled_from(["", "T", "Fit "]))
def test_any_graph_reads_the_same_from_predecessors_successors_and_arcs(tmp_path, data, size, prefix):
    names = [f"{prefix}{number + 1}" for number in range(size)]
    pairs = [(one, other) for place, one in enumerate(names) for other in names[place + 1 :]]
    arcs = data.draw(st.lists(st.sampled_from(pairs), min_size=1, unique=True))
    expected = {name: (7, {one for one, other in arcs if other == name}) for name in names}
    tables = [
        ["Task,Time,Precedence", *(f"{n},7,{';'.join(a for a, b in arcs if b == n) or 0}" for n in names)],
        ["Task,Time,Next tasks", *(f"{n},7,{';'.join(b for a, b in arcs if a == n) or '-'}" for n in names)],
        ["Task,Time", *(f"{name},7" for name in names), "From,To", *map(",".join, arcs)],
    ]
    for rows in tables:
        assert tasks_of(read(tmp_path, " / ".join(rows), stations=2)) == expected
