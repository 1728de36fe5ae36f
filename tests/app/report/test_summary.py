"""A report's statistics and gaps, and its list of failures."""

import json

import pytest
from stored_runs import numbers

import popsearch
from popsearch import InputError
from popsearch.report import write_report


def test_summary_of_a_minimised_objective(save, report):
    for seed, value in enumerate([40, 42, 47]):
        save(value, seed=seed)
    save(1, seed=3, stopped="interrupted")
    (row,) = report("instance,best\na,40\n")("summary")
    keys = ["runs", "left out", "best", "mean", "std", "median", "worst", "best gap %", "mean gap %"]
    assert [float(row[key]) for key in keys] == pytest.approx([3, 1, 40, 43, 13**0.5, 42, 47, 0, 7.5])


def test_an_infeasible_run_is_listed_and_not_counted(save, report):
    save(40)
    save({"makespan": 1, "violation": 2}, seed=1, status="infeasible")
    table = report()
    assert [(row["best"], row["runs"], row["left out"]) for row in table("summary")] == [("40", "1", "1")]
    assert [(row["state"], row["reached"]) for row in table("failures")] == [("infeasible", "makespan 1, violation 2")]


def test_maximised_and_lexicographic(save, report):
    for seed, (profit, stations) in enumerate([(90, 5), (90, 4), (60, 1)]):
        save({"profit": profit, "stations": stations}, seed=seed, maximised=True)
    (row,) = report("name,best\na.fjs,100 300\n")("summary")
    assert [float(row[key]) for key in ("best", "worst", "best gap %", "mean gap %")] == [90, 60, 10, 20]
    assert row["best in full"] == "profit 90, stations 4"


def test_gaps_to_zero_negative_and_missing_values(save, report, tmp_path):
    for file, value in {"a.fjs": 0, "b.fjs": 3, "c.fjs": -45, "d.fjs": 7}.items():
        save(value, file=file)
    table = report("name,file,best\nA,set/a.fjs,0\nB,b.fjs,0\nC,c.fjs,-50\nD,d.fjs,\n")
    assert numbers(table("summary"), "best gap %") == [0, None, 10, None]
    assert numbers(table("configurations"), "mean gap %") == [5]
    assert "No best known value for: d.fjs." in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("table", ["name,file,best\nx,a,7", "file,name,best\na,x,7", "file,instance,best\nx,a,7"])
def test_of_several_naming_columns_one_counts(save, report, table):
    save(8)
    assert numbers(report(table)("summary"), "best known") == [7]


def test_a_shared_file_name_takes_no_best_value(save, report):
    save(8, file="t.alb", options={"cycle_time": 10})
    save(5, file="t.alb", options={"cycle_time": 20})
    rows = report("instance,best\nt.alb,8\nt.alb cycle_time=20,4\n")("summary")
    assert numbers(rows, "best known") == [None, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,best\na,1\na,2\n", "line 3: a has two best values"),
        ("instance,best\na,low\n", "line 2: best must be a number"),
        ("instance,value\na,1\n", "best missing"),
    ],
)
def test_a_bad_table_of_best_values(save, report, text, message):
    save(1)
    with pytest.raises(InputError, match=message):
        report(text)


def test_failed_runs_are_listed(save, report, tmp_path):
    save(5, seed=2**62 + 1)
    save(6, stopped="interrupted")
    (save(7) / "result.json").write_text('{"problem": ')
    save({"makespan": "short"})
    config = {"instance": "a.fjs", "algorithm": {"name": "ga"}, "seed": 4}
    files = {
        "s/error.json": json.dumps({"error": "Traceback\n  here\nMemoryError\n", "config": config}),
        "t/error.json": json.dumps({"error": "no", "config": config | {"stop": {"stall": 0}}}),
        "u/error.json": "[",
        "v/config.yaml": "instance: /data/a.fjs\nalgorithm: {name: ga, population: 64}\n",
        ".hydra/config.yaml": "seed: 1\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    frame = popsearch.load_runs(str(tmp_path))
    states = ["finished", "interrupted", "damaged", "damaged", "failed", "failed", "failed", "no result"]
    assert frame.state.tolist() == states
    assert frame.value.dropna().tolist() == [5, 6]
    assert int(frame.seed[0]) == 2**62 + 1
    table = report()
    assert [row["state"] for row in table("failures")] == states[1:]
    assert table("failures")[3]["cause"] == "MemoryError"
    counts = [(row["configuration"], row["runs"], row["left out"]) for row in table("summary")]
    assert counts == [("ga", "1", "3"), ("ga stop.stall=0", "0", "1")]


def test_a_report_of_nothing_but_failures(report, tmp_path):
    (tmp_path / "error.json").write_text('{"error": "the disk is full"}')
    assert report()("summary") == []
    assert "the disk is full" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("name", "message"), [(".", "holds no runs"), ("absent", "no such folder")])
def test_a_folder_without_runs(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_report(tmp_path / name, None, tmp_path / "out")
    assert not (tmp_path / "out").exists()
