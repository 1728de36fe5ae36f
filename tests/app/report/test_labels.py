"""How a report tells instances and configurations apart."""

import popsearch


def labels(folder, column):
    return popsearch.load_runs(folder)[column].tolist()


def test_instances_are_told_apart_by_hash(save, tmp_path):
    save(1, file="a.fjs", instance_hash="same")
    save(1, file="copy.fjs", instance_hash="same")
    save(1, file="b.fjs", instance_hash="1111111111")
    save(1, file="b.fjs", instance_hash="2222222222")
    save(1, file="c.csv", problem="balancing")
    save(1, file="c.csv", problem="printing")
    assert labels(tmp_path, "instance") == [
        *("a.fjs", "a.fjs", "b.fjs #11111111", "b.fjs #22222222"),
        *("c.csv (balancing)", "c.csv (printing)"),
    ]


def test_only_settings_that_differ_on_an_instance_split_a_configuration(save, tmp_path):
    for size, file in enumerate(["a.fjs", "b.fjs"], 1):
        for device, crossover in enumerate(["pox", "jox"]):
            asked = {
                "algorithm": {"name": "ga", "crossover": {"name": crossover}},
                "stop": {"seconds": size},
                "backend": {"device": device},
                "seed": device,
            }
            save(1, file=file, asked=asked, config={"algorithm": {"population": 64 * size + device}})
    assert labels(tmp_path, "configuration") == ["ga crossover=pox", "ga crossover=jox"] * 2


def test_a_default_that_is_spelt_out_splits_nothing(save, tmp_path):
    resolved = {"algorithm": {"name": "ga", "seeded": True}}
    save(1, asked={"algorithm": {"name": "auto"}}, config=resolved)
    save(1, asked=resolved, config=resolved)
    assert labels(tmp_path, "configuration") == ["ga", "ga"]


def test_a_start_solution_for_each_instance_is_one_configuration(save, tmp_path):
    for file in ["a", "b"]:
        save(1, file=file)
        save(1, file=file, asked={"initial": f"/plans/{file}.csv"})
    assert labels(tmp_path, "configuration") == ["ga", "ga initial=per-instance"] * 2


def test_a_label_names_a_configuration_but_does_not_merge_two(save, tmp_path):
    save(1, "ga", label="mine")
    save(1, "sa", label="mine")
    save(1, "sa", label="other")
    assert labels(tmp_path, "configuration") == ["mine algorithm=ga", "mine algorithm=sa", "other"]


def test_hashes_that_start_alike_are_two_instances(save, tmp_path):
    save(1, instance_hash="111111111a")
    save(1, instance_hash="111111111b")
    assert labels(tmp_path, "instance") == ["a.fjs #111111111a", "a.fjs #111111111b"]


def test_files_of_one_name_are_two_settings(save, tmp_path):
    paths = [str(tmp_path / folder / "result.json") for folder in ("good", "bad")]
    for path in paths:
        save(1, asked={"initial": path})
    assert labels(tmp_path, "configuration") == [f"ga initial={path}" for path in paths]


def test_runs_that_were_asked_the_same_but_ran_otherwise_are_parted(save, tmp_path):
    for population in (4096, 512):
        save(1, "ga", config={"algorithm": {"population": population}})
    for backend in ("cuda", "cpu"):
        save(1, "sa", backend=backend)
    for second_stage in ({"name": "b"}, {"name": "b", "population": 8}):  # only one run reached it
        save(1, "a + b", config={"stages": [{"name": "a"}, second_stage]})
    parted = ["ga population=4096", "ga population=512", "sa backend=cuda", "sa backend=cpu"]
    assert labels(tmp_path, "configuration") == [*parted, "a + b", "a + b"]


def test_two_versions_of_an_operator_are_parted_across_instances(save, tmp_path):
    for file, code in {"a": "old", "b": "new"}.items():
        save(1, file=file, asked={"algorithm": {"mutation": {"name": "mine", "code": code}}})
    assert labels(tmp_path, "configuration") == ["ga mutation.code=old", "ga mutation.code=new"]
