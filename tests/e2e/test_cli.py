"""The command line: help, refusals, exit codes, and the man page and completion that mirror it."""

import re
import subprocess
from pathlib import Path

import pytest

SHARE = Path(__file__).resolve().parents[2] / "deploy/share"


def commands(troupe):
    return re.findall(r"^  ([a-z]+) ", troupe("--help").stdout, re.MULTILINE)


def test_version(troupe):
    assert re.fullmatch(r"troupe \d+\.\d+\.\d+( \([0-9a-f]+\))?\n", troupe("--version").stdout)


def test_every_command_has_help(troupe):
    assert "run" in commands(troupe)
    for command in commands(troupe):
        assert troupe(command, "--help").stdout.startswith(f"Usage: troupe {command}")


def test_output_that_cannot_be_written_is_a_failure(troupe):
    with open("/dev/full", "w") as full:
        assert "standard output" in troupe("--help", stdout=full, status=1).stderr


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("", "Usage"),
        ("simulate", "'simulate'"),
        ("params.yml", "troupe run params.yml"),
        ("--hydro --threads=2 params.yml", "troupe run --hydro --threads=2 params.yml"),
        ("run", "PARAMS.yml"),
        ("run a.yml b.yml", "'b.yml'"),
        ("run absent.yml", "absent.yml"),
        ("run --fast a.yml", "'--fast'"),
        ("run -Z a.yml", "'-Z'"),
        ("run a.yml --threads", "--threads needs a value"),
        ("run a.yml -P", "--param needs a value"),
        ("run --trace= a.yml", "--trace needs a value"),
        ("run --check=1 a.yml", "--check takes no value"),
        ("run --threads=0 a.yml", "--threads"),
        ("run --threads 4294967297 a.yml", "--threads"),
        ("run -t 2x a.yml", "'2x'"),
        ("run -t 1.5 a.yml", "'1.5'"),
        ("run --nodes 0 a.yml", "--nodes"),
        ("run --steps -3 a.yml", "'-3'"),
        ("run --follow 18446744073709551616 a.yml", "--follow"),
        ("run --restart --overwrite a.yml", "--overwrite"),
        ("run --trace-steps 1:2 a.yml", "--trace FILE"),
        ("run --trace t.json --trace-steps 3:2 a.yml", "'3:2'"),
        ("run --trace t.json --trace-steps 3 a.yml", "'3'"),
        ("run --star-formation a.yml", "--star-formation"),
        ("run -sF a.yml", "--star-formation"),
        ("run -b a.yml", "--feedback"),
        ("run --eagle a.yml", "--eagle"),
    ],
)
def test_bad_usage_is_named_and_writes_nothing(troupe, tmp_path, line, named):
    result = troupe(*line.split(), status=2)
    assert named in result.stderr
    assert not result.stdout
    assert not list(tmp_path.iterdir())


def test_unknown_vector_path_is_named(troupe, write_case):
    write_case()
    assert "sse9" in troupe("run", "--simd", "sse9", "params.yml", status=2).stderr


@pytest.mark.parametrize(
    "line",
    [
        "--hydro --limiter --sync --pin --threads=2 --steps=2 params.yml",
        "-s -a -v 1 -t 2 params.yml -n2",
        "--threads 2 --steps 2e0 -- params.yml",
    ],
)
def test_swifts_command_lines_run(troupe, write_case, line):
    case = write_case()
    troupe("run", *line.split())
    rows = re.findall(r"^ *(\d+) ", (case / "timesteps.txt").read_text(), re.MULTILINE)
    assert rows == ["0", "1", "2"]


def test_a_validation_says_what_it_checked(troupe, write_case):
    case = write_case(params={"SPH:CFL_conditoin": 0.2})
    troupe("run", "params.yml", "--threads=1", "--steps=0", "-P", "Restarts:subdir:saved")
    (case / "ic.hdf5").unlink()
    before = set(case.rglob("*"))
    for options, checked, unchecked in (
        ("", "params.yml", "initial conditions"),
        ("--restart", "params.yml", "none was found"),
        ("--restart -P Restarts:subdir:saved", "checkpoint", "checkpoint's particles"),
    ):
        result = troupe("run", "params.yml", "--validate", *options.split())
        first, second = result.stdout.split("Not checked")
        assert checked in first and unchecked in second
        assert ("checkpoint" in first) == (checked == "checkpoint")
        assert "CFL_conditoin" in result.stderr
    assert not troupe("run", "params.yml", "--validate", "-P", "SPH:gamma:hot", status=2).stdout
    assert set(case.rglob("*")) == before


def test_every_override_applies(troupe, write_case):
    case = write_case()
    troupe("run", "-P", "Snapshots:basename:gas", "--param=Snapshots:subdir:out", "params.yml")
    assert (case / "out/gas_0001.hdf5").exists()


@pytest.mark.sanitize
@pytest.mark.parametrize("layout", ["--threads=3", "--nodes=2 --threads=2"])
def test_threads_nodes_and_a_restart_leave_the_bits_alone(troupe, layout):
    for folder in ("serial", "parallel"):
        troupe("ic", "sedov", folder, "--particles=4000")
    short = ["-P", "TimeIntegration:time_end:0.01", "-P", "Scheduler:cell_particles:200"]
    troupe("run", "--threads=1", *short, "params.yml", cwd="serial")
    troupe("run", *layout.split(), *short, "--steps=5", "params.yml", cwd="parallel")
    troupe("run", *layout.split(), *short, "--restart", "params.yml", cwd="parallel")
    troupe("diff", "serial/snap_0001.hdf5", "parallel/snap_0001.hdf5")


def test_man_page_has_every_command_and_option_of_run(troupe):
    page = (SHARE / "troupe.1").read_text().replace("\\-", "-")
    for command in commands(troupe):
        assert re.search(rf"^\.B[IR]? {command}\b", page, re.MULTILINE), command
    options = re.compile(r"--[a-z-]+")
    assert set(options.findall(troupe("run", "--help").stdout)) <= set(options.findall(page))


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        (["ru"], ["run"]),
        (["run", "--tr"], ["--trace", "--trace-steps"]),
        (["run", "--simd", "avx"], ["avx512", "avx2"]),
        (["run", "--simd", "=", "p"], ["portable"]),
        (["ic", "sed"], ["sedov"]),
        (["ic", "sod", "--scheme", "re"], ["reconstructed"]),
        (["run", "--coo"], ["--cooling"]),
        (["plot", "--ph"], ["--phase"]),
        (["plot", "--kind", "ph"], ["phase"]),
        (["rel"], ["relax"]),
        (["ic", "clo"], ["cloud"]),
        (["ic", "star", "here", "-P", "rad"], ["radius="]),
        (["run", "par"], []),
    ],
)
def test_completion(binary, words, offered):
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _troupe "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    command = ["bash", "-c", script, SHARE / "completion.bash", binary, *words]
    assert subprocess.check_output(command, text=True).split() == offered
