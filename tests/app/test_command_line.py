import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from cases import EXAMPLES, PROBLEMS, trace

import popsearch
from popsearch import Result
from popsearch.common.errors import InternalError

PROBLEM = "jobshop"
QUICK = ["backend=cpu", "stop.iterations=2"]


@pytest.mark.parametrize("problem", PROBLEMS[:-1])
def test_a_run_fills_its_folder_and_its_config_repeats_it(cli, problem):
    assert cli("generate", problem, "size=30", "seed=3", "output=in.yaml")[0] == 0
    status, out, _ = cli("instance=in.yaml", *QUICK, "seed=5", "output=a")
    assert (status, out.splitlines()[-1]) == (0, "Written to a")
    solutions = [f"solution.{kind}" for kind in ("csv", "html", "png", "xlsx")]
    others = ["checkpoint.npz", "config.yaml", "convergence.png", "history.csv", "result.json"]
    assert sorted(os.listdir("a")) == others + solutions
    result = Result.load("a")
    rows = list(csv.DictReader(Path("a/solution.csv").read_text().splitlines()))
    assert rows == [{key: str(value) for key, value in row.items()} for row in result.solution]
    assert result.instance_hash == popsearch.read("in.yaml").fingerprint()
    assert cli("--config-path", "a", "--config-name", "config", "output=b")[0] == 0
    assert trace(Result.load("b")) == trace(result)
    for solution in ("a/result.json", "a/solution.csv", "a/solution.xlsx"):
        assert cli("check", "in.yaml", solution)[:2] == (
            0,
            f"feasible: {str(result).split(': ', 1)[1].split(' (')[0]}\n",
        )


@pytest.mark.parametrize("name", ["instance_n=1000, [b] é.json", "${oc.env:HOME}.json", 'it\'s \\ "x".json'])
def test_paths_need_no_quoting(cli, name):
    shutil.copy(EXAMPLES / "keddari-3x3.json", name)
    assert cli(f"instance={name}", *QUICK, f"output=out {name[:-5]}")[0] == 0
    assert cli(f"resume=out {name[:-5]}", "stop.iterations=3")[0] == 0
    assert Result.load(f"out {name[:-5]}").iterations == 3


def test_names_stay_text_everywhere(cli):
    names = ["=1+1", "<b>", "$x^{$", "007", "NA", "-a", "'=b", "#N/A", "Gehäuse, links"]
    shop = popsearch.JobShop(jobs=[{"id": name, "operations": [{"id": name, "times": {name: 2}}]} for name in names])
    popsearch.write(shop, "in.json")
    assert cli("instance=in.json", *QUICK, "output=a")[0] == 0
    cells = [row[0] for row in openpyxl.load_workbook("a/solution.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert not any(line[0] in "=+-@" for line in Path("a/solution.csv").read_text().splitlines())
    assert popsearch.check(shop, "a/solution.csv").feasible
    assert popsearch.check(shop, "a/solution.xlsx").feasible


def test_an_earlier_result_is_never_overwritten_silently(cli):
    assert cli(*QUICK, "output=a")[0] == 0
    status, _, err = cli(*QUICK, "seed=9", "output=a")
    assert (status, Result.load("a").seed) == (2, 0)
    assert "overwrite=true" in err
    assert cli(*QUICK, "seed=9", "output=a", "overwrite=true")[0] == 0
    assert Result.load("a").seed == 9
    assert cli(*QUICK)[1].splitlines()[-1] != cli(*QUICK)[1].splitlines()[-1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("instance=missing.fjs", "missing.fjs: no such file"),
        ("sed=1", "unknown key 'sed'; did you mean 'seed'?"),
        ("stop.second=1", "stop: unknown key 'second'; did you mean 'seconds'?"),
        ("algorithm=tabo", "unknown algorithm 'tabo'; did you mean 'tabu'?"),
        ("experiment=kedari", "did you mean 'keddari'?"),
        ("algorithm=ga mutation.rate=1.5", "must be less than or equal to 1"),
        ("algorithm=sa crossover=ox", "crossover has no effect on algorithm=sa"),
        ("algorithm=ga crossover=guided", "belongs to another problem"),
        ("seed=1,2", "add --multirun"),
        ("seed=[", "seed=["),
        ("--no-such-flag", "unrecognized arguments: --no-such-flag"),
        ("-m seed=interval(1,2)", "an interval cannot be swept"),
        ("--resolve", "--resolve goes with --cfg"),
        ("--config-dir nowhere", "no such folder"),
        ("-m algorithm=glob(x*)", "algorithm=glob(x*) gives no value"),
        ("-m experiment=keddari,kedari", "did you mean 'keddari'?"),
        ("resume=nowhere", "there is no run to resume here"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, words, message):
    status, _, err = cli("backend=cpu", "output=a", *words.split())
    assert status == 2
    assert message in err.splitlines()[-1]
    assert "Error executing job" not in err
    assert os.listdir() == []


def test_help_and_config(cli):
    assert "stop.seconds" in cli("--help")[1]
    assert "evaporation" in cli("algorithm=aco", "--cfg", "job")[1]


def test_check_lists_each_broken_rule(cli):
    cli(*QUICK, "output=a")
    result = json.loads(Path("a/result.json").read_text())
    result["solution"][0]["machine"] = "M9"
    del result["solution"][-1]
    Path("edited.json").write_text(json.dumps(result))
    status, out, _ = cli("check", EXAMPLES / "keddari-3x3.json", "edited.json")
    assert (status, len(out.splitlines())) == (1, 3)


def test_a_fault_of_ours_gets_one_message_and_fails_its_job(cli, monkeypatch):
    def execute(*arguments):
        raise InternalError("the kernel says 3, and the checker 4")

    monkeypatch.setattr("popsearch.cli.progress.execute", execute)
    status, out, err = cli(*QUICK, "instance=" + str(EXAMPLES / "keddari-3x3.json"), "output=a")
    assert (status, out, err.splitlines()[2:]) == (1, "", ["error: the kernel says 3, and the checker 4"])
    status, _, err = cli("-m", *QUICK, "output=b")
    assert (status, "Traceback" in err, "1 of 1 jobs failed" in err) == (1, False, True)
    (note,) = Path("b").glob("*/error.json")
    assert json.loads(note.read_text())["error"] == "the kernel says 3, and the checker 4"


def test_a_lost_island_is_a_failure(cli, monkeypatch):
    lost = replace(popsearch.solve(popsearch.example(), iterations=0, backend="cpu"), stopped="island lost")
    monkeypatch.setattr("popsearch.cli.progress.execute", lambda *arguments: lost)
    assert cli(*QUICK, "output=a")[0] == 1
    status, _, err = cli("-m", *QUICK, "output=b")
    assert (status, "1 of 1 jobs were cut off" in err) == (1, True)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("algorithm", "name"),
    [("memetic", "SIGINT"), ("exact", "SIGINT"), ("ga", "SIGTERM"), ("ga", "SIGKILL")],
)
def test_signals_lose_nothing(cli, algorithm, name):
    number = getattr(signal, name)
    cli("generate", "jobshop", "size=100", "seed=2", "output=in.json")
    words = [
        "instance=in.json",
        f"algorithm={algorithm}",
        "backend=cpu",
        "stop.seconds=600",
        "checkpoint_seconds=0",
        "output=a",
    ]
    with subprocess.Popen([sys.executable, "-m", "popsearch", *words], stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "best makespan" in line)
        time.sleep(0.5)
        process.send_signal(number)
        assert "Traceback" not in process.stderr.read()
    if number != signal.SIGKILL:
        assert (process.returncode, Result.load("a").stopped) == (128 + number, "interrupted")
    assert cli("resume=a", "stop.seconds=0")[0] == 0
    assert popsearch.check(popsearch.read("in.json"), "a").feasible


@pytest.mark.parametrize("words", [["--help"], ["stop.iterations=1", "pictures=false", "output=run"]])
def test_a_closed_pipe_loses_nothing(tmp_path, words):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "popsearch", *words]
    log = subprocess.PIPE if "--help" in words else writer
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=log)
    os.close(writer)
    assert (done.returncode, done.stderr or b"") == (1, b"")
    assert (tmp_path / "run/result.json").exists() == ("--help" not in words)


def test_a_result_saves_and_loads(tmp_path):
    result = popsearch.solve(popsearch.example(), iterations=1, backend="cpu")
    result.save(tmp_path / "r.json")
    assert Result.load(tmp_path / "r.json") == result
    with pytest.raises(popsearch.InputError, match="exists already"):
        result.save(tmp_path / "r.json")


def test_python_needs_no_hydra():
    code = (
        "import sys, popsearch as p; p.solve(p.example(), iterations=0, backend='cpu'); print('hydra' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
