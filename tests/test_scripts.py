"""Which CUDA extra the scripts install, with stand-ins for nvidia-smi, uname and Python."""

import re
import shutil
import subprocess

import pytest
from cases import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="the scripts need bash")

# As `python -m venv`, it copies itself into the new environment. As pip, it prints its arguments.
PYTHON = """
case $2 in
    venv) mkdir -p "$4/bin" && cp "$0" "$4/bin/python" ;;
    pip) echo "$@" ;;
esac
"""


@pytest.fixture
def installed_extras(tmp_path):
    """Runs a script in a copy of the checkout, with nothing on the path but basic tools and the stand-ins."""
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    tools = tmp_path / "bin"
    tools.mkdir()
    for name in ("bash", "cp", "dirname", "mkdir", "realpath"):
        (tools / name).symlink_to(shutil.which(name))

    def run(script, platform="Linux x86_64", nvidia_smi=None, **variables):
        for name, body in {"python3": PYTHON, "uname": f"echo {platform}", "nvidia-smi": nvidia_smi}.items():
            if body:
                (tools / name).write_text(f"#!/bin/sh\n{body}\n")
                (tools / name).chmod(0o755)
        done = subprocess.run(
            [tmp_path / "scripts" / script], env={"PATH": str(tools), **variables}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        extras = re.search(r"--editable \.\[(.*)\]", done.stderr)[1].split(",")
        return set(extras) - {"joblib", "submitit", "dask", "tune"}

    return run


def nvidia_smi(version, capabilities):
    query = f"printf '%s\\n' {capabilities}" if capabilities else "echo Field is not valid; exit 2"
    return f'if [ $# = 0 ]; then echo "| Driver Version: 580.1  CUDA Version: {version} |"; else {query}; fi'


@pytest.mark.parametrize(
    ("version", "capabilities", "extra"),
    [
        ("13.0", "7.0", "cuda12"),
        ("13.0", "9.0 7.0", "cuda12"),
        ("13.0", "7.5", "cuda13"),
        ("13.1", "8.6 12.0", "cuda13"),
        ("12.8", "9.0", "cuda12"),
        ("13.0", "N/A", "cuda12"),
        ("13.0", None, "cuda12"),
    ],
)
def test_the_extra_suits_the_driver_and_every_gpu(installed_extras, version, capabilities, extra):
    assert installed_extras("run", nvidia_smi=nvidia_smi(version, capabilities)) == {extra}


@pytest.mark.parametrize(
    ("script", "platform", "extras"),
    [("test", "Darwin arm64", set()), ("test", "Linux x86_64", {"cuda12"}), ("run", "Linux x86_64", set())],
)
def test_without_a_gpu_only_the_tests_get_cuda_and_only_where_it_exists(installed_extras, script, platform, extras):
    assert installed_extras(script, platform) == extras


@pytest.mark.parametrize(("choice", "extras"), [("cuda13", {"cuda13"}), ("none", set())])
def test_the_variable_overrides_the_choice(installed_extras, choice, extras):
    assert installed_extras("test", nvidia_smi=nvidia_smi("12.4", "8.0"), POPSEARCH_CUDA=choice) == extras
