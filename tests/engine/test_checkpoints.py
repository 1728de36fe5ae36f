import errno

import numpy as np
import pytest
from cases import instance_of, trace

import popsearch
from popsearch import InputError

PROBLEM = "jobshop"


@pytest.fixture
def folder(tmp_path):
    popsearch.solve(instance_of("jobshop"), "ga", population=9, iterations=2, seed=1, output=tmp_path, backend="cpu")
    return tmp_path


def resume(folder, instance=None, **options):
    return popsearch.solve(instance or instance_of("jobshop"), resume=folder, iterations=4, backend="cpu", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instance": popsearch.example()}, "another instance"),
        ({"algorithm": "sa"}, "another algorithm: ga, not sa"),
        ({"algorithm": "ga", "population": 8}, "another population: 9, not 8"),
        ({"seed": 2}, "another seed: 1, not 2"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_by_name(folder, options, message):
    with pytest.raises(InputError, match=message):
        resume(folder, **options)


def test_a_damaged_checkpoint_is_refused(folder):
    path = folder / "checkpoint.npz"
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="the checkpoint is damaged"):
        resume(folder)


def test_a_full_disk_leaves_the_earlier_checkpoint_whole(folder, monkeypatch):
    def fill_up(file, **arrays):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    monkeypatch.setattr(np, "savez", fill_up)
    with pytest.raises(InputError, match="No space left on device; the earlier file is unchanged"):
        resume(folder)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_a_chain_resumes_in_the_stage_where_it_stopped(tmp_path):
    stages = [{"name": "ga", "population": 9, "iterations": 2, "share": 99}, {"name": "sa", "steps": 20}]
    shop = instance_of("jobshop")
    popsearch.solve(shop, stages, iterations=3, output=tmp_path, backend="cpu")
    assert trace(resume(tmp_path)) == trace(popsearch.solve(shop, stages, iterations=4, backend="cpu"))
