"""A large solution's files are written by copies of the process, and no failure of one is lost."""

import os
import sys

import pytest

from popsearch import forking

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.mark.parametrize(("rows", "threads", "is_forked"), [(10**4, 1, True), (10, 1, False), (10**4, 2, False)])
def test_only_a_large_solution_in_a_lone_thread_is_written_by_a_copy(rows, threads, is_forked, tmp_path, monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: threads)
    with forking.meanwhile(lambda: (tmp_path / "writer").write_text(str(os.getpid())), rows):
        pass
    assert (int((tmp_path / "writer").read_text()) != os.getpid()) == is_forked


def test_an_error_in_the_copy_is_raised_in_the_original(tmp_path, monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 1)
    with pytest.raises(FileNotFoundError), forking.meanwhile(lambda: (tmp_path / "no/file").write_text(""), 10**4):
        pass
