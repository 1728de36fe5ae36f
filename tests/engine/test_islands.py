import distributed
import pytest
from cases import instance_of, trace

import popsearch

PROBLEM = "custom"
SETTINGS = {"algorithm": "ga", "population": 9, "backend": "cpu", "threads": 1}


@pytest.fixture
def cluster():
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **addresses) as cluster:
        yield cluster


def test_islands_repeat_and_resume_on_any_cluster(cluster, tmp_path):
    shop, given = instance_of(PROBLEM), {"every": 2, "scheduler": cluster.scheduler_address}
    local = popsearch.solve(shop, iterations=7, islands={"count": 2, "every": 2}, **SETTINGS)
    assert trace(popsearch.solve(shop, iterations=7, islands=given, **SETTINGS)) == trace(local)
    assert local.evaluations == 2 * 9 * (1 + 7 + 3)  # the start, the generations and three exchanges
    popsearch.solve(shop, iterations=4, islands=given, output=tmp_path, **SETTINGS)
    assert trace(popsearch.solve(shop, iterations=7, resume=tmp_path, backend="cpu")) == trace(local)


def test_a_dead_island_ends_the_run_with_the_best_so_far(cluster):
    import psutil

    with distributed.Client(cluster) as client:
        victims = [psutil.Process(next(iter(client.run(lambda: psutil.Process().pid).values())))]

    def strike(progress):
        if progress.iterations >= 10 and victims:
            victims.pop().kill()

    result = popsearch.solve(
        instance_of(PROBLEM), seconds=600, islands={"scheduler": cluster.scheduler_address}, progress=strike, **SETTINGS
    )
    assert (result.stopped, result.iterations >= 10) == ("island lost", True)
    assert "died" in result.notes[0]
