"""What troupe-slurm checks before the queue, and what its job does each time that it is started.

Scripts stand in for Slurm's commands. test_launchers.py has the real ones.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest
import yaml
from folders import assert_same_run, contents, manifests, run, steps

SCRIPT = Path(__file__).resolve().parents[2] / "deploy/troupe-slurm"
SBATCH = 'cat >../job; echo "$@" >../options; env >../variables'
SRUN = """
[ "$1" != --mpi=list ] || { echo "$PLUGINS" >&2; exit; }
while [ "${1#-}" != "$1" ]; do shift; done
exec "$@" $MORE
"""
WITHOUT_PMIX = "MPI plugin types are...\n\tnone\n\tcray_shasta\n\tpmi2"


class Site:
    def __init__(self, binary, folder):
        self.folder, self.case, self.job = folder, folder / "case", folder / "job"
        (folder / "bin").mkdir()
        self.env = {
            "PATH": f"{folder}/bin:{os.defpath}",
            "TROUPE": str(binary),
            "PLUGINS": f"{WITHOUT_PMIX}\n\tpmix",
        }
        self.install("sbatch", SBATCH)
        self.install("srun", SRUN)
        self.install("mpirun", "echo HYDRA build details")

    def install(self, name, text):
        (self.folder / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (self.folder / "bin" / name).chmod(0o755)

    def execute(self, command, status, env):
        options = {"cwd": self.case, "capture_output": True, "text": True}
        result = subprocess.run(command, env=self.env | env, check=False, **options)
        assert result.returncode == status, result
        return result

    def submit(self, *arguments, status=0, **env):
        """Returns the job's text or, if there is none, the complaint."""
        self.job.unlink(missing_ok=True)
        result = self.execute([SCRIPT, "--no-monitor", *arguments], status, env)
        assert self.job.exists() == (status == 0)
        return result.stderr if status else self.job.read_text()

    def start(self, restarts, more="", status=0):
        """`more` are options that end the run early, as the loss of a machine would."""
        env = {"SLURM_JOB_ID": "7", "SLURM_JOB_NUM_NODES": "1", "MORE": f"--threads=1 {more}"}
        return self.execute(
            ["bash", self.job], status, env | {"SLURM_RESTART_COUNT": f"{restarts}"}
        )


@pytest.fixture
def site(binary, tmp_path, write_case):
    write_case(folder="case", params={"Snapshots:delta_time": 0.0025})
    return Site(binary, tmp_path)


@pytest.fixture
def unbroken(troupe, write_case):
    folder = write_case(folder="unbroken", params={"Snapshots:delta_time": 0.0025})
    troupe(*run(), cwd=folder)
    return folder


def test_after_a_failed_launch_the_job_still_replaces_an_earlier_jobs_run(site, unbroken):
    site.submit("params.yml", "--steps=2", "-P", "SPH:gamma:1.4")
    site.start(restarts=0)
    assert manifests(site.case)
    site.submit("params.yml")
    before = contents(site.case)
    assert "is from an earlier run" in site.start(restarts=1, status=2).stderr
    assert contents(site.case) == before
    site.submit("params.yml", "--overwrite")
    site.start(restarts=1)
    assert_same_run(site.case, unbroken)


def test_the_job_begins_again_until_it_has_a_checkpoint_and_then_continues(site, unbroken):
    site.submit("params.yml")
    site.start(restarts=1, more="--steps=2 -P Restarts:enable:0")
    assert list(site.case.glob("snap_*")) and not manifests(site.case)
    assert "continuing" not in site.start(restarts=2, more="--steps=3").stdout
    assert "at step 3" in site.start(restarts=3).stdout
    assert_same_run(site.case, unbroken)


def test_the_job_leaves_alone_a_run_that_has_replaced_its_own(site, troupe):
    site.submit("params.yml")
    site.start(restarts=0, more="--steps=1")
    troupe(*run("--overwrite"), cwd=site.case)
    rows = steps(site.case)
    site.start(restarts=1, status=2)
    assert steps(site.case) == rows


@pytest.mark.parametrize(
    ("options", "env", "memory"),
    [
        ([], {}, ["--mem=0"]),
        (["--sbatch=--mem=10G"], {}, ["--mem=10G"]),
        (["--sbatch=--mem-per-cpu=2G"], {}, ["--mem-per-cpu=2G"]),
        (["--sbatch=--mem-bind=local"], {}, ["--mem-bind=local", "--mem=0"]),
        ([], {"SBATCH_MEM_PER_CPU": "2G"}, []),
    ],
)
def test_the_job_has_all_the_memory_unless_the_user_chose(site, options, env, memory):
    assert re.findall(r"#SBATCH (--mem.*)", site.submit(*options, "doctor", **env)) == memory


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.yml"], "absent.yml"),
        (["params.yml", "--stpes=3"], "--stpes"),
        (["params.yml", "-P", "SPH:gamma:hot"], "SPH:gamma"),
        (["params.yml", "-P", "SPH:gamma:hot", "--restart"], "SPH:gamma"),
        (["params.yml", "-P", "InitialConditions:file_name:absent.hdf5"], "absent.hdf5"),
    ],
)
def test_bad_input_is_not_submitted(site, arguments, words):
    assert words in site.submit(*arguments, status=2)
    assert site.submit("--no-check", *arguments)


def test_the_flags_of_physics_reach_the_run(site):
    keys = ["LambdaCooling:lambda_nH2_cgs:1e-60", "Sinks:accretion_radius:0.01"]
    arguments = ["params.yml", "-C", "--temperature", "-k", *(f"-P{key}" for key in keys)]
    site.submit(*arguments)
    site.start(0, "--steps=0")
    used = yaml.safe_load((site.case / "used_parameters.yml").read_text())["Physics"]
    assert used["cooling"] and used["temperature"] and used["sinks"]
    assert site.submit(*arguments, "--restart")
    assert "flag --sinks" in site.submit(*arguments[:3], *arguments[4:], "--restart", status=2)
    mpirun = [SCRIPT.with_name("troupe-mpirun"), "--hostfile=params.yml", "--print", *arguments]
    assert site.execute(mpirun, 0, {}).stdout.split()[-len(arguments) :] == arguments


def test_sbatch_gets_the_options_and_only_the_variables_for_others(site):
    rivals = {"SBATCH_PARTITION": "a", "SBATCH_SIGNAL": "TERM", "SBATCH_MEM_PER_CPU": "1G"}
    options = ("-p", "b", "--sbatch=--mem=2G", "doctor")
    job = site.submit(*options, SBATCH_ACCOUNT="site", **rivals)
    given = (site.folder / "options").read_text().split()
    assert ["--job-name=troupe", *given] == re.findall(r"#SBATCH (-.*)", job)
    assert re.findall("SBATCH_.*", (site.folder / "variables").read_text()) == [
        "SBATCH_ACCOUNT=site"
    ]
    notes = site.execute([SCRIPT, "--print", *options], 0, rivals | {"SBATCH_QOS": "q"}).stderr
    assert set(re.findall(r"SBATCH_\w+", notes)) == set(rivals)


def margin_of(job):
    return int(re.search(r"--signal=B:USR1@(\d+)", job)[1])


@pytest.mark.parametrize(
    ("options", "copies", "env", "margin"),
    [
        ("", 1, {}, 60),
        ("", 50, {}, 60 + 1250 + 25),
        ("-N10", 50, {}, 60 + 125 + 25),
        ("", 500, {}, 65535),
        ("-t 12:00:00", 50, {}, 300 + 1250 + 25),
        ("-t 10", 50, {}, 300),
        ("--margin 7", 50, {}, 7),
        ("--sbatch=--time=2", 1, {"SBATCH_TIMELIMIT": "10"}, 24),
        ("", 1, {"SBATCH_TIMELIMIT": "10"}, 120),
        ("", 1, {"SBATCH_TIMELIMIT": "UNLIMITED"}, 60),
    ],
)
def test_the_margin_follows_the_size_of_the_run(site, options, copies, env, margin):
    """Fifty copies along each axis are 1.25e8 particles."""
    size = ("-P", f"InitialConditions:replicate:{copies}")
    assert margin_of(site.submit(*options.split(), "params.yml", *size, **env)) == margin


def test_a_restart_is_sized_and_checked_by_its_checkpoint(site, troupe):
    troupe(*run("--steps=1"), cwd=site.case)
    (site.case / "ic.hdf5").unlink()
    assert troupe(*run("--restart", "--count-particles"), cwd=site.case).stdout == "1000\n"
    assert margin_of(site.submit("params.yml", "--restart")) == 60
    assert "flag --cosmology" in site.submit("params.yml", "--restart", "-c", status=2)
    unknown = site.execute([SCRIPT, "--print", "params.yml"], 0, {})
    assert margin_of(unknown.stdout) == 300 and "size is not known" in unknown.stderr


def test_files_that_an_earlier_job_will_write_may_be_missing(site):
    (site.case / "ic.hdf5").unlink()
    assert site.submit("params.yml", "--restart")
    assert site.submit("--sbatch=--dependency=afterok:6", "params.yml")
    assert [path.name for path in site.case.iterdir()] == ["params.yml"]


def test_the_launcher_is_one_that_the_site_has(site):
    assert "srun --mpi=pmix " in site.submit("-N2", "doctor")
    assert "srun --mpi=pmix_v3 " in site.submit("-N2", "doctor", PLUGINS="none\npmix_v3")
    assert "srun --mpi=none " in site.submit("-N1", "doctor", PLUGINS=WITHOUT_PMIX)
    assert "lacks pmix" in site.submit("-N2", "doctor", PLUGINS=WITHOUT_PMIX, status=2)
    site.install("mpirun", "echo 'mpirun (Open MPI) 4.1.4'")
    assert "mpirun --map-by ppr:1:node" in site.submit("-N2", "doctor", PLUGINS=WITHOUT_PMIX)
    assert "argument ':'" in site.submit("-N2", "params.yml", ":", PLUGINS=WITHOUT_PMIX, status=2)
