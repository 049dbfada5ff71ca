"""The launch scripts, with a real Slurm and a real mpirun, each in its own network namespace."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from sandbox import AS_ROOT, PATH, Sandbox, Slurm, need, wait_until

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
SLURM_SCRIPT, MPIRUN_SCRIPT = DEPLOY / "troupe-slurm", DEPLOY / "troupe-mpirun"
AWKWARD = [
    "a b",
    "$(touch made)",
    "`touch made`",
    "'\"; touch made",
    "*",
    "é\n#SBATCH -x",
    "",
    "\\",
]


@pytest.fixture(scope="module")
def cluster(binary):
    with tempfile.TemporaryDirectory() as folder, Sandbox() as sandbox:
        sandbox.env["TROUPE"] = str(binary)
        yield Slurm(sandbox, Path(folder))


@pytest.fixture
def slurm(cluster):
    yield cluster
    cluster.run("scancel", "--partition=batch")


@pytest.fixture
def mpirun(binary, tmp_path):
    """Starts troupe-mpirun with two nodes on this machine."""
    need("mpirun")
    hosts = tmp_path / "my hosts"
    hosts.write_text("localhost slots=2\n")
    with Sandbox() as sandbox:
        sandbox.env.update(TROUPE=str(binary), **AS_ROOT)
        yield lambda *arguments, cwd=tmp_path, **options: sandbox.start(
            MPIRUN_SCRIPT, "--hostfile", hosts, "--per=2", *arguments, cwd=cwd, **options
        )


@pytest.fixture
def recorder(tmp_path):
    """An awkwardly named folder, with a program that writes down its arguments."""
    folder = tmp_path / "it's $(touch made) é"
    folder.mkdir()
    program = folder / "record"
    program.write_text(
        f"#!{sys.executable}\nimport json, os, sys\n"
        "json.dump(sys.argv[1:], open(f'arguments{os.environ[\"PMIX_RANK\"]}', 'w'))\n"
    )
    program.chmod(0o755)
    return program


def check_recorded(recorder, tmp_path):
    for rank in (0, 1):
        arguments = json.loads((recorder.parent / f"arguments{rank}").read_text())
        assert arguments[0] == "run"
        assert arguments[-len(AWKWARD) :] == AWKWARD
    assert not list(tmp_path.rglob("made"))


def submit(slurm, folder, *arguments, env=None):
    output = slurm.run(SLURM_SCRIPT, "--nodes", 2, *arguments, cwd=folder, env=env)
    return re.search(r"Submitted batch job (\d+)", output)[1]


def finish(process, status=0):
    output, _ = process.communicate(timeout=600)
    assert process.returncode == status, output
    return output


def doctor_nodes(output):
    return re.findall(r"^ +(\d+) .* us +[\d.]+ GB/s$", output, re.MULTILINE)


def script(path, binary, *arguments):
    """Without any configuration, srun would ask the network for one."""
    return subprocess.run(
        [path, "--print", *arguments],
        env={**os.environ, "TROUPE": str(binary), "SLURM_CONF": os.devnull},
        capture_output=True,
        text=True,
        check=False,
    )


def test_printed_job_has_the_options(binary):
    options = "-N64 -p ib --account=dp004 -t 1-0 --sbatch --qos=long --port 7001 params.yml"
    job = script(SLURM_SCRIPT, binary, *options.split()).stdout
    directives = set(re.findall(r"^#SBATCH (.*)", job, re.MULTILINE))
    assert directives >= {"--nodes=64", "--partition=ib", "--account=dp004", "--time=1-0"}
    assert directives >= {"--qos=long", "--requeue"}
    assert '--monitor "tcp://*:7001"' in job and "--optional-monitor" not in job


@pytest.mark.parametrize(
    ("limit", "margin"),
    [("10", 120), ("5:30", 66), ("0:08:20", 100), ("0-0:09", 108), ("0-1", 300)],
)
def test_margin_suits_the_time_limit(binary, limit, margin):
    job = script(SLURM_SCRIPT, binary, "--time", limit, "params.yml").stdout
    assert f"#SBATCH --signal=B:USR1@{margin}\n" in job


@pytest.mark.parametrize(
    ("path", "arguments", "words"),
    [
        (SLURM_SCRIPT, ["-p", "ib\necho", "p.yml"], "-p needs a name"),
        (SLURM_SCRIPT, ["--sbatch", "--qos=a --wrap=b", "p.yml"], "--sbatch needs"),
        (SLURM_SCRIPT, ["--nodes", "0", "p.yml"], "--nodes needs a number"),
        (SLURM_SCRIPT, ["-t", "2", "--margin", "120", "p.yml"], "leaves no time"),
        (SLURM_SCRIPT, ["--troupe", "/absent", "p.yml"], "cannot find the troupe binary"),
        (SLURM_SCRIPT, ["-N", "2"], "no parameter file"),
        (MPIRUN_SCRIPT, ["-f", "/absent", "p.yml"], "cannot read the host file"),
        (MPIRUN_SCRIPT, ["-f", __file__, "p.yml", ":", "echo"], "would take the argument ':'"),
        (MPIRUN_SCRIPT, ["-f", __file__, "--per", "socket", "p.yml"], "--per needs"),
    ],
)
def test_bad_options_are_refused(binary, path, arguments, words):
    result = script(path, binary, *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.launchers
@pytest.mark.parametrize("per", ["node", "numa"])
def test_slurm_doctor(slurm, tmp_path, per):
    job = submit(slurm, tmp_path, "-p", "batch", "-A", "stars", "-t", "10", "--per", per, "doctor")
    record = slurm.finish(job)
    output = (tmp_path / f"slurm-{job}.out").read_text()
    assert (record["JobState"], record["NodeList"]) == ("COMPLETED", "n[1-2]"), output
    assert (record["Account"], record["TimeLimit"]) == ("stars", "00:10:00")
    assert doctor_nodes(output)[:2] == ["0", "1"]


SITE = {
    "SBATCH_ACCOUNT": "site",
    "SBATCH_JOB_NAME": "site",
    "SBATCH_PARTITION": "absent",
    "SBATCH_TIMELIMIT": "99",
    "SBATCH_NO_REQUEUE": "1",
    "SBATCH_EXCLUSIVE": "user",
    "SBATCH_MEM_PER_CPU": "10",
}


@pytest.mark.launchers
def test_options_outrank_the_sites_variables_which_fill_in_the_rest(slurm, tmp_path):
    options = ("-p", "batch", "-t", "10", "--sbatch=--mem=300", "--sbatch=--hold")
    record = slurm.job(submit(slurm, tmp_path, *options, "doctor", env=SITE))
    expected = {"Partition": "batch", "TimeLimit": "00:10:00", "MinMemoryNode": "300M"}
    expected |= {"Requeue": "1", "OverSubscribe": "NO", "Account": "site", "JobName": "site"}
    assert {key: record.get(key) for key in expected} == expected


@pytest.mark.launchers
@pytest.mark.parametrize("by_hand", [False, True])
def test_the_run_has_all_of_its_job_whatever_was_inherited(slurm, tmp_path, by_hand):
    reporter = tmp_path / "report"
    reporter.write_text('#!/bin/sh\nscontrol -o show step "$SLURM_JOB_ID.0" >"step$PMIX_RANK"\n')
    reporter.chmod(0o755)
    env = {
        "SLURM_MEM_PER_CPU": "10",
        "SLURM_MEM_PER_NODE": "20",
        "SRUN_CPUS_PER_TASK": "1",
        "SLURM_TIMELIMIT": "1",
        "SLURM_WORKING_DIR": "/absent",
        "SLURM_EXPORT_ENV": "NONE",
        "SBATCH_TIMELIMIT": "99",
    }
    options = ("--troupe", reporter, "-t", "10", "--sbatch=--mem=300", "doctor")
    if by_hand:
        text = slurm.run(SLURM_SCRIPT, "--print", "-N2", *options, cwd=tmp_path)
        (tmp_path / "job").write_text(text)
        job = slurm.run("sbatch", "--parsable", "job", cwd=tmp_path, env=env).strip()
    else:
        job = submit(slurm, tmp_path, *options, env=env)
    state = slurm.finish(job)["JobState"]
    output = (tmp_path / f"slurm-{job}.out").read_text()
    assert state == "COMPLETED", output
    assert ("SBATCH_TIMELIMIT=99 outranks" in output) == by_hand
    step = (tmp_path / "step1").read_text()
    assert "TRES=cpu=4,mem=600M,node=2" in step and "TimeLimit=UNLIMITED" in step


@pytest.mark.launchers
def test_a_job_submitted_from_a_step_of_another_runs(slurm, tmp_path):
    outer = ("salloc", "--quiet", "-N1", "--mem-per-cpu=10", "srun", "--mpi=pmix", SLURM_SCRIPT)
    job = slurm.run(*outer, "-N2", "--sbatch=--mem=300", "doctor", cwd=tmp_path).split()[-1]
    state = slurm.finish(job)["JobState"]
    output = (tmp_path / f"slurm-{job}.out").read_text()
    assert (state, doctor_nodes(output)) == ("COMPLETED", ["0", "1"]), output


@pytest.mark.launchers
def test_srun_without_pmix_is_refused(slurm, binary):
    assert "add --mpi=pmix to srun" in slurm.run("srun", "-N2", binary, "doctor", status=2)


@pytest.mark.launchers
def test_slurm_keeps_text_as_text(slurm, recorder, tmp_path):
    job = submit(slurm, recorder.parent, "--troupe", recorder, *AWKWARD)
    assert slurm.finish(job)["JobState"] == "COMPLETED"
    check_recorded(recorder, tmp_path)


@pytest.mark.launchers
@pytest.mark.parametrize(("transports", "chosen"), [("all", "shared memory"), ("tcp", "tcp on lo")])
def test_mpirun_doctor(mpirun, transports, chosen):
    output = finish(mpirun("doctor", env={"UCX_TLS": transports}))
    assert doctor_nodes(output) == ["0", "1"]
    assert output.count(chosen) == 2


@pytest.mark.launchers
def test_mpirun_keeps_text_as_text(mpirun, recorder, tmp_path):
    finish(mpirun("--troupe", recorder, *AWKWARD, cwd=recorder.parent))
    check_recorded(recorder, tmp_path)


def steps_done(folder):
    log = folder / "timesteps.txt"
    rows = log.read_text().splitlines() if log.exists() else []
    return sum(not row.startswith("#") for row in rows)


def await_steps(folder, more=3):
    goal = steps_done(folder) + more
    wait_until(lambda: steps_done(folder) >= goal, "the run takes steps")


@pytest.fixture
def endless(write_case):
    return write_case(end=1e4, params={"TimeIntegration:dt_max": 1e-3}, folder="endless")


@pytest.fixture
def same_bits(troupe, write_case):
    """A case to run, whose last snapshot is then compared with that of one node."""
    troupe("run", "params.yml", cwd=write_case(folder="alone"))
    return write_case(folder="many"), lambda: troupe(
        "diff", "alone/snap_0001.hdf5", "many/snap_0001.hdf5"
    )


@pytest.mark.launchers
def test_slurm_run_has_the_same_bits(slurm, same_bits):
    folder, compare = same_bits
    assert slurm.finish(submit(slurm, folder, "params.yml"))["JobState"] == "COMPLETED"
    compare()


@pytest.mark.launchers
def test_slurm_job_outlives_a_busy_port(slurm, write_case):
    folder = write_case()
    job = submit(slurm, folder, "--sbatch=--hold", "params.yml")
    hold = f"s = socket.create_server(('', {20000 + int(job)})); print(flush=True); signal.pause()"
    holder = slurm.sandbox.start(sys.executable, "-c", f"import signal, socket; {hold}")
    assert holder.stdout.readline() == "\n"
    slurm.run("scontrol", "release", job)
    assert slurm.finish(job)["JobState"] == "COMPLETED"
    holder.kill()
    assert "already in use" in (folder / f"slurm-{job}.out").read_text()


@pytest.mark.launchers
def test_slurm_job_falls_back_on_mpirun_and_requeues(slurm, endless, binary, tmp_path):
    need("mpirun")
    srun = tmp_path / "srun"
    real = shutil.which("srun")
    srun.write_text(f'#!/bin/sh\n[ "$1" = --mpi=list ] && echo none pmi2 || exec {real} "$@"\n')
    srun.chmod(0o755)
    env = {"PATH": f"{tmp_path}:{PATH}", "OMPI_MCA_oob_tcp_if_include": "lo", **AS_ROOT}
    job = submit(slurm, endless, "params.yml", "--threads=1", env=env)
    assert "mpirun" in slurm.run("scontrol", "write", "batch_script", job, "-")
    await_steps(endless)
    slurm.run("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: slurm.job(job)["JobState"] == "PENDING", "the job is requeued")
    await_steps(endless)
    slurm.run(binary, "ctl", endless, "stop")
    assert slurm.finish(job)["ExitCode"] == "75:0"
    assert len(json.loads(slurm.run(binary, "monitor", "--json", endless))["nodes"]) == 2
    assert "continuing" in (endless / f"slurm-{job}.out").read_text()


@pytest.mark.launchers
def test_mpirun_run_has_the_same_bits(mpirun, same_bits):
    folder, compare = same_bits
    finish(mpirun("params.yml", cwd=folder))
    compare()


@pytest.mark.launchers
def test_job_requeues_for_the_time_limit_but_not_for_a_stop(slurm, endless, binary):
    job = submit(slurm, endless, "params.yml", "--overwrite", "--threads=1")
    await_steps(endless)
    slurm.run("scancel", "--batch", "--signal=USR1", job)  # as Slurm does before the limit
    wait_until(lambda: slurm.job(job)["JobState"] == "PENDING", "the job is requeued")
    first_rows = (endless / "timesteps.txt").read_text()
    await_steps(endless)

    slurm.run(binary, "ctl", endless, "stop")
    record = slurm.finish(job)
    assert (record["Restarts"], record["ExitCode"]) == ("1", "75:0")
    assert (endless / "timesteps.txt").read_text().startswith(first_rows)


@pytest.mark.launchers
def test_cancelled_job_leaves_a_checkpoint(slurm, endless, troupe):
    job = submit(slurm, endless, "params.yml", "--threads=1")
    await_steps(endless)
    slurm.run("scancel", job)
    record = slurm.finish(job)
    assert (record["JobState"], record["Restarts"]) == ("CANCELLED", "0")
    troupe("run", "params.yml", "--restart", "--steps", steps_done(endless) + 1, cwd=endless)


@pytest.mark.launchers
def test_interrupted_mpirun_leaves_a_checkpoint(mpirun, endless, troupe):
    process = mpirun("params.yml", cwd=endless)
    await_steps(endless)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    finish(process, status=75)
    troupe("run", "params.yml", "--restart", "--steps", steps_done(endless) + 1, cwd=endless)
