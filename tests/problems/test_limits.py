"""An input at a limit opens, and one past it is refused before its items are built."""

import csv
import io
import json

import pytest
import xlsxwriter
import yaml
from cases import EXAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

import popsearch
from popsearch import InputError
from popsearch.common import limits, records
from popsearch.common.files import book, counting, documents, source, words
from popsearch.problems.jobshop import readers

SIZE = 12
LIMIT_OF = {
    "jobshop": "ITEMS",
    "balancing": "ITEMS",
    "rebalancing": "ITEMS",
    "disassembly": "ITEMS",
    "assembly": "MATRIX_ITEMS",
    "printing": "PAIRS",
}
STYLES = {
    "a.json": json.dumps,
    "tight.json": lambda values: json.dumps(values, separators=(",", ":")),
    "tall.json": lambda values: json.dumps(values, indent="\t"),
    "block.yaml": lambda values: yaml.safe_dump(values, default_flow_style=False),
    "flow.yaml": lambda values: yaml.safe_dump(values, default_flow_style=True),
}


@pytest.fixture
def holds_the_limit(monkeypatch):
    """Checks that `load` works at a limit of `count`, and is refused at one less, without calling `builder`."""

    def check(load, limit, count, builder):
        monkeypatch.setattr(limits, limit, count)
        load()
        monkeypatch.setattr(limits, limit, count - 1)
        monkeypatch.setattr(*builder, lambda *_, **__: pytest.fail("the items were built"))
        with pytest.raises(InputError, match=rf"limit (of|is) {count - 1}\b"):
            load()

    return check


def generated(kind):
    instance = popsearch.generate(kind, SIZE)
    count = SIZE * len(instance.machines) if kind == "printing" else SIZE
    return instance, instance.model_dump(mode="json", exclude_defaults=True), count


@pytest.mark.parametrize("name", STYLES)
@pytest.mark.parametrize("kind", LIMIT_OF)
def test_documents(holds_the_limit, file, kind, name):
    _, values, count = generated(kind)
    path = file(name, STYLES[name](values))
    parser = "_load_json" if name.endswith(".json") else "_Yaml"
    holds_the_limit(lambda: popsearch.read(path), LIMIT_OF[kind], count, (documents, parser))


@settings(max_examples=200)
@given(
    names=st.lists(
        st.lists(st.sampled_from(["id", "id: ", "id:", '"id":', ", ", "{", "'", '"', "\\", " #", "- ", "é", " x"])),
        min_size=1,
        max_size=5,
    ),
    style=st.sampled_from(list(STYLES)),
)
def test_names_and_comments_are_not_counted(names, style):
    ids = ["".join(parts) for parts in names]
    text = STYLES[style]({"connectors": [{"id": name, "after": ids, "tool": "id"} for name in ids]})
    if style.endswith(".yaml"):
        text = f"# tasks: [it's]\n{text}# - id: 1\n# - {{id: 2}}\n"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "MATRIX_ITEMS", len(ids))
        counting.check_size(text)
        patch.setattr(limits, "MATRIX_ITEMS", len(ids) - 1)
        with pytest.raises(InputError, match="connectors are more than the limit"):
            counting.check_size(text)


@pytest.mark.parametrize("kind", LIMIT_OF)
def test_constructors(holds_the_limit, kind):
    instance, values, count = generated(kind)
    holds_the_limit(lambda: type(instance)(**values), LIMIT_OF[kind], count, (records.Record, "__init__"))


def test_constructors_count_records_plans_and_iterators(holds_the_limit):
    shop = popsearch.generate("jobshop", SIZE, plans=3)
    count = SIZE + sum(len(plan) for job in shop.jobs for plan in job.plans)
    holds_the_limit(lambda: type(shop)(jobs=iter(shop.jobs)), "ITEMS", count, (records.Record, "__init__"))


@pytest.mark.parametrize(
    ("kind", "options", "limit", "count"),
    [
        ("jobshop", {"jobs": SIZE, "plans": 3}, "ITEMS", 4 * SIZE),
        ("printing", {"machines": 3}, "PAIRS", 3 * SIZE),
        *((kind, {}, limit, SIZE) for kind, limit in LIMIT_OF.items() if kind != "printing"),
    ],
)
def test_generators(holds_the_limit, kind, options, limit, count):
    holds_the_limit(lambda: popsearch.generate(kind, SIZE, **options), limit, count, (records.Record, "__init__"))


def example_rows(name):
    return list(csv.reader(io.StringIO((EXAMPLES / "tables" / f"{name}.csv").read_text())))


def save_table(path, rows):
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path) as workbook:
            sheet = workbook.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    else:
        with path.open("w", newline="") as output:
            csv.writer(output, delimiter=";").writerows(rows)
    return path


@pytest.mark.parametrize("kind", ["jobshop", "balancing", "rebalancing", "disassembly", "assembly"])
def test_tables_count_items_and_not_rows(holds_the_limit, tmp_path, kind):
    header, *rows = example_rows(kind)
    count = len({tuple(row[:2]) for row in rows})
    rows.sort(key=lambda row: row[2])  # parts the rows of an operation
    if kind == "jobshop":
        header = header[:4]
        rows = [row[:4] for row in rows]
    path = save_table(tmp_path / "a.csv", [["A title"], header, *rows, [""] * len(header), header])
    holds_the_limit(lambda: popsearch.read(path), LIMIT_OF[kind], count, (book, "Table"))


@pytest.mark.parametrize("name", ["parts.csv", "both.csv", "both.xlsx"])
def test_tables_of_parts_and_machines(holds_the_limit, tmp_path, name):
    parts = example_rows("printing-parts")
    machines = example_rows("printing-machines")
    count = len(parts[1:]) * len({row[0] for row in machines[1:]})
    save_table(tmp_path / "machines.csv", machines)
    path = save_table(tmp_path / name, parts + machines if name.startswith("both") else parts)
    holds_the_limit(lambda: popsearch.read(path), "PAIRS", count, (book, "Table"))


def test_a_workbook_s_rows_are_counted_before_it_is_opened(holds_the_limit, tmp_path):
    rows = example_rows("balancing")
    path = save_table(tmp_path / "a.xlsx", rows)
    holds_the_limit(lambda: popsearch.read(path), "ITEMS", len(rows), ("openpyxl.load_workbook",))


def test_connectors_in_a_workbook(holds_the_limit, tmp_path):
    rows = example_rows("assembly")
    path = save_table(tmp_path / "a.xlsx", rows)
    holds_the_limit(lambda: popsearch.read(path), "MATRIX_ITEMS", len(rows) - 1, (book, "Table"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.fjs", "2 2\n3 1 1 3 1 2 4 1 1 5\n3 1 1 3 1 2 4 1 1 5\n"),
        ("flexible.txt", "2 2\n3 2 1 3 2 3 1 2 4 1 1 5 \n3 2 1 3 2 3 1 2 4 1 1 5\n"),
        ("or-library.txt", "a caption\n2 3\n0 1 1 2 2 3 -1 -1\n2 1 1 2 0 3\n"),
        ("matrix.txt", "2\n2\n3 3\n" + "1 2\n" * 6),
        ("taillard.txt", "2 3\nTimes\n1 2 3\n1 2 3\nMachines\n1 2 3\n3 2 1\n"),
        ("graph.txt", "6 1 2\n0 1\n" + "1 0 3\n" * 6),
        ("a.ipps", "1 1 6\nout\n0 1 2 3 4 5\nin\ninfo\n" + "".join(f"{node} 1 1 5\n" for node in range(6))),
    ],
)
def test_layouts_of_job_shops(holds_the_limit, file, name, text):
    path = file(name, text)
    holds_the_limit(lambda: popsearch.read(path), "ITEMS", 6, (readers.RawShop, "add_operation"))


@pytest.mark.parametrize(
    ("name", "text", "limit"),
    [
        ("a.in2", "50\n" + "1\n" * 50 + "1,2\n", "ITEMS"),
        (
            "a.alb",
            "<number of tasks>\n50\n<task times>\n"
            + "".join(f"{task} 1\n" for task in range(50))
            + "<precedence relations>\n",
            "ITEMS",
        ),
        ("a.sop", "50\n" + ("1 " * 50 + "\n") * 50, "MATRIX_ITEMS"),
        ("b.sop", "DIMENSION: 50\nEDGE_WEIGHT_SECTION\n" + ("1 " * 50 + "\n") * 50, "MATRIX_ITEMS"),
    ],
    ids=["in2", "alb", "sop", "tsplib"],
)
def test_a_declared_size_is_refused_at_the_header(file, monkeypatch, name, text, limit):
    path = file(name, text)
    options = {} if name.endswith(".sop") else {"cycle_time": 9}
    monkeypatch.setattr(limits, limit, 50)
    popsearch.read(path, **options)
    monkeypatch.setattr(limits, limit, 49)
    numbers = []
    make_line = words.Line
    monkeypatch.setattr(words, "Line", lambda *parts: numbers.append(parts[1]) or make_line(*parts))
    with pytest.raises(InputError, match="is 50, but the limit is 49"):
        popsearch.read(path, **options)
    assert max(numbers) <= 2


@pytest.mark.parametrize("length", [1, 2, 5, 99])
def test_lines_are_whole_wherever_the_blocks_end(file, monkeypatch, length):
    monkeypatch.setattr(source, "BLOCK_LENGTH", length)
    assert list(source.Source(file("a.txt", "ab\r\n\ncde\x0cf\ng")).lines()) == ["ab\n", "\n", "cde\x0cf\n", "g"]
