"""Each layout and dialect of the benchmark files, on small files of our own."""

import re
from itertools import chain, pairwise, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import ALB, IN2, SOP, TAILLARD

import popsearch
from popsearch import InputError

FLEXIBLE = [[{"1": 3, "2": 4}, {"2": 5}], [{"1": 2}]]
CLASSIC = [[{"1": 3}, {"2": 5}], [{"2": 2}, {"1": 4}]]


def times_of(shop, shift=0):
    return [
        [{str(int(m) + shift): t for m, t in operation.times.items()} for operation in job.operations]
        for job in shop.jobs
    ]


@pytest.mark.parametrize(
    ("name", "text", "shift", "expected"),
    [
        ("a.fjs", "2 2 1.33\n2 2 1 3 2 4 1 2 5\n1 1 1 2", 0, FLEXIBLE),
        ("a.fjs", "2\t7\t99\r\n 2  2 1 3 2 4\t1 2 5 \r\n1 1 1 2\r\n\r\n", 0, FLEXIBLE),
        ("a.fjs", "2 2\n2 2 0 3 1 4 1 1 5\n1 1 0 2\n", 1, FLEXIBLE),
        ("a.txt", "2 2\n2 2 0 3 1 4 1 1 5\n1 1 0 2\n", 1, FLEXIBLE),
        ("a.fjs", "1 1\n1 1 1 0\n", 0, [[{"1": 0}]]),
        ("a.txt", "2\n2\n2 1\n3 4\n0 5\n2 0\n", 0, FLEXIBLE),
        ("a.txt", "# a comment\n2 2\n0 3 1 5\n1 2 0 4 -1 -1\n", 1, CLASSIC),
        ("a.txt", TAILLARD, 0, CLASSIC),
    ],
)
def test_job_shop_layouts(file, name, text, shift, expected):
    assert times_of(popsearch.read(file(name, text)), shift) == expected


def test_a_file_of_several_shops_asks_which(file):
    path = file("tai.txt", TAILLARD.replace("3 5", "8 8") + TAILLARD)
    with pytest.raises(InputError, match=r"holds 2 instances: pick one with problem\.index"):
        popsearch.read(path)
    assert times_of(popsearch.read(path, index=2)) == CLASSIC


@pytest.mark.parametrize("head", ["4 2 2\n0 2\n1 2\n", "2 0\n4 2 2\n0 2\n1 2\n", "# note\n4 2 2\n0 2 0\n1 2 0\n"])
def test_precedence_graphs(file, head):
    shop = popsearch.read(file("dag.txt", head + "1 0 3\n1 1 3\n2 0 1 1 2\n1 0 9\n"))
    assert [([o.id for o in job.operations], job.arcs, job.overlap) for job in shop.jobs] == [
        (["0", "1", "2"], (("0", "2"), ("1", "2")), True),
        (["3"], (), True),
    ]


def test_process_plan_networks(file):
    text = "1 2 5\nout\n0 3 (1,2)\n1 4\n2 4\n3 4\nin\n4 (1,2)\ninfo\n0 start\n1 1 1 5\n2 1 2 6\n3 2 1 1 2 2\n4 end\n"
    (job,) = popsearch.read(file("a.ipps", text)).jobs
    assert (job.junctions, job.forks[0].one_of, len(job.arcs), job.overlap) == (("0", "4"), ("1", "2"), 4, False)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.IN2", IN2),
        ("a.IN2", IN2.replace("\n", "\r\n").encode() + b"\r\nAuthor (1960), gel\x94scht \x81\r\n2,3\r\n"),
        ("a.IN2", IN2.replace(",", " ")),
        ("a.IN2", IN2.replace("-1,-1\n", "")),
        ("a.IN2", IN2.replace("-1,-1\n", "\x1a")),
        ("a.alb", ALB),
        ("a.txt", ALB.upper().replace("\n", " \r\n")),
        ("a.alb", ALB.replace("<end>", "")),
    ],
)
def test_line_layouts(file, name, content):
    line = popsearch.read(file(name, content), cycle_time=9)
    assert [(task.time, task.after) for task in line.tasks] == [(4, ()), (5, ("1",)), (6, ("1",))]


def test_a_line_may_ask_for_the_least_cycle_time(file):
    assert popsearch.read(file("a.alb", ALB.replace("cycle time>\n9", "number of stations>\n2"))).stations == 2


def test_disassembly_sections(file):
    text = ALB.replace("1,2\n1,3", "1 3 2\n2 3 2\n<Demand>\n2 7\n<Sequence dependencies>\n1 2 3 ")
    _, second, third = popsearch.read(file("a.txt", text)).tasks
    assert (second.slowed_by, second.demand, second.hazardous, third.after_any) == ({"1": 3}, 7, False, ("1", "2"))


@pytest.mark.parametrize(
    "text",
    [
        SOP,
        f"NAME: a\nTYPE: SOP\nDIMENSION: 4\nEDGE_WEIGHT_SECTION\n{SOP}EOF\n",
        f"DIMENSION : 4\nEDGE_WEIGHT_SECTION\n{SOP[2:]}",
    ],
)
def test_cost_matrices(file, text):
    assert popsearch.check(
        popsearch.read(file("a.sop", text)), [{"connector": k} for k in (1, 2, 3, 4)]
    ) == popsearch.Verdict({"cost": 9}, [])
    assert not popsearch.check(popsearch.read(file("a.sop", text)), [{"connector": k} for k in (1, 3, 2, 4)]).feasible


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.fjs", "2 2\n1 1 1 3\n1 1 2 4 7\n", "line 3: a number is left over: 7"),
        ("a.fjs", "2 2\n1 1 1 3\n", "line 2: the file ends after 1 of the 2 jobs"),
        ("a.fjs", "2 2\n1 1 1 3\n2 1 1 3 1", "line 3: the line ends where a machine should stand"),
        ("a.fjs", "2 2\n1 1 1 3\n1 0\n", "line 3: job '2', operation '1': no machine can do this operation"),
        ("a.fjs", "1 2\n1 1 1 -3\n", "line 2: job '1', operation '1', times, 1: must not be negative"),
        ("a.fjs", "1 2\n1 1 3 3\n", "line 2: there is no machine 3"),
        ("a.fjs", "1 2\n1 1 1 x\n", "line 2: a time must be a number"),
        ("a.fjs", "1000000000 2\n1 1 1 3\n", "line 1: the number of jobs is 1,000,000,000, but the limit is"),
        ("a.fjs", "1 1\n2 1 1 900000000000000 1 1 900000000000000\n", "too large to compute exactly"),
        ("a.fjs", "", "the file is empty"),
        ("a.IN2", IN2[2:], "line 1: the task count is 4, but 2 times follow"),
        ("a.IN2", IN2.replace("1,3", "1,7"), "line 6: there is no task 7"),
        ("a.alb", ALB.replace("3 6\n", ""), "line 2: 3 tasks are declared, but 2 have times"),
        ("a.alb", ALB.replace("<end>", "<task directions>\n1 L"), "another problem than balancing: <task directions>"),
        ("a.sop", SOP[:-5], "4 nodes need 16 costs"),
        ("a.sop", SOP.replace("0 3", "0 -1"), "cycle: 2 -> 3 -> 2"),
    ],
)
def test_damaged_files_are_refused_with_line_and_cause(file, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{re.escape(message)}"):
        popsearch.read(file(name, text), **({"cycle_time": 9} if name.endswith("IN2") else {}))


@given(data=st.data(), machines=st.integers(2, 5), jobs=st.integers(1, 5))
def test_a_flexible_shop_in_a_txt_is_never_read_as_a_classic_one_in_silence(file, data, machines, jobs):
    times = st.dictionaries(st.integers(1, machines).map(str), st.integers(1, machines), min_size=1)
    routes = data.draw(st.lists(st.lists(times, min_size=1, max_size=4), min_size=jobs, max_size=jobs))
    lines = [[len(route), *(word for own in route for word in (len(own), *chain(*own.items())))] for route in routes]
    path = file("a.txt", "\n".join(" ".join(map(str, line)) for line in [[jobs, machines], *lines]))
    assert times_of(popsearch.read(path, format="fjs")) == routes
    try:
        shop = popsearch.read(path)
        said = "".join(shop.reading_report().warnings)
    except InputError as error:
        shop, said = None, str(error)
    assert (shop and times_of(shop) == routes) or "problem.format=fjs" in said


def test_a_flexible_shop_whose_lines_are_also_pairs(file):
    text = "3 4\n" + "3 1 1 2 1 3 4 1 2 1\n" * 3
    assert times_of(popsearch.read(file("a.txt", text))) == [[{"1": 2}, {"3": 4}, {"2": 1}]] * 3
    assert len(popsearch.read(file("a.txt", text), format="orlib").jobs[0].operations) == 5
    with pytest.raises(InputError, match=r"line 4: .*read as a flexible shop"):
        popsearch.read(file("a.txt", text[:-1] + " 1 1"))


def test_a_collection_is_picked_from_by_number_or_name(file):
    shops = {"one": "1 2\n0 9 1 9", "two": "2 2\n0 3 1 5\n1 2 0 4"}
    text = "".join(f" +++\n\n instance {name}\n\n +++\n a 2x2 shop\n{body}\n" for name, body in shops.items())
    path = file("all.txt", f"This file holds 2 instances.\n{text} +++ EOF +++\n")
    assert times_of(popsearch.read(path, index=2), 1) == times_of(popsearch.read(path, index="two"), 1) == CLASSIC
    with pytest.raises(InputError, match=r"holds 2 instances: pick one with problem\.index.*one, two"):
        popsearch.read(path)


@pytest.mark.parametrize("text", ["2 2\n3 5\n2 4\n1 2\n2 1\n", "2 2 11 12 9 9\n1 2\n2 1\n\n3 5\n2 4\n"])
def test_taillard_s_matrices_without_captions(file, text):
    assert times_of(popsearch.read(file("a.txt", text))) == CLASSIC


def test_a_tour_is_closed(file):
    costs = [[999, 5, 1, 7], [2, 999, 6, 3], [8, 4, 999, 9], [6, 1, 2, 999]]
    matrix = "\n".join(" ".join(map(str, row)) for row in costs)
    tour = popsearch.read(file("a.txt", f"TYPE: ATSP\nDIMENSION: 4\nEDGE_WEIGHT_SECTION\n{matrix}\nEOF\n"))
    for order in permutations((2, 3, 4)):
        cost = sum(costs[one - 1][other - 1] for one, other in pairwise((1, *order, 1)))
        rows = [{"connector": node} for node in (1, *order, "return")]
        assert popsearch.check(tour, rows) == popsearch.Verdict({"cost": cost}, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2.5\n2 3.5\n", "none of the layouts"),
        ("Dear reader,\n12 14\n", "none of the layouts"),
        ("3 2 1 9 9\nprocessing times :\n3 1 4\n2 5 1\n", "a flow shop"),
        ("3 2\n31 11 41\n21 51 11\n", "a flow shop"),
        ("1 4\n1 1 2 3\n", r"more than one layout.*format=orlib.*format=fjs"),
    ],
)
def test_a_text_in_no_single_layout_says_so(file, text, message):
    with pytest.raises(InputError, match=message):
        popsearch.read(file("a.txt", text))
