"""A restart with other flags of physics names them, whatever else they make wrong."""

import pytest
from folders import ALWAYS, contents, manifests, run
from mixtures import write_mixture

BY_FLAGS = {"Physics:self_gravity": None, "Physics:cosmology": None}
NO_TIMES = {"TimeIntegration:time_begin": None, "TimeIntegration:time_end": None}
NO_SPH = {"SPH:resolution_eta": None, "SPH:CFL_condition": None}
PULL = {"ConstantPotential:g_cgs": [0, 0, 1e-10]}
MISSING, ADDED = "the flag --{} is missing", "the flag --{} is one that the run did not have"


def begin(troupe, flags, changes):
    changes = BY_FLAGS | {"Restarts:subdir": "saved"} | changes
    write_mixture(troupe.folder, changes, comoving="-c" in flags)
    troupe(*run(*flags, "--steps=1"))


@pytest.mark.parametrize(
    ("began", "changes", "again", "words"),
    [
        ("-G -c", NO_TIMES, "-G", [MISSING.format("cosmology")]),
        ("-G -c", {}, "-G", [MISSING.format("cosmology")]),
        ("-G -c", NO_TIMES, "", [MISSING.format("self-gravity"), MISSING.format("cosmology")]),
        ("-g", PULL, "", [MISSING.format("external-gravity")]),
        ("-G", {}, "-G -c", [ADDED.format("cosmology")]),
        ("-G", {}, "-g", [MISSING.format("self-gravity"), ADDED.format("external-gravity")]),
    ],
)
def test_the_flags_are_named(troupe, tmp_path, began, changes, again, words):
    begin(troupe, began.split(), changes)
    before = contents(tmp_path)
    for options in ([], ["--validate"]):
        message = troupe(*run("--restart", *again.split(), *options), status=2).stderr
        message = message.splitlines()[-1]
        assert all(word in message for word in words) and message.count("the flag --") == len(words)
    assert contents(tmp_path) == before


def test_also_for_a_job_on_two_nodes_whose_newest_checkpoint_is_damaged(troupe, tmp_path):
    write_mixture(tmp_path, BY_FLAGS | NO_SPH, types=[1])
    troupe(*run("-G", "--job=7", "--steps=2", *ALWAYS))
    manifests(tmp_path)[-1].write_bytes(b"TROUPECK")
    errors = troupe(*run("--job=7", nodes=2), status=2).stderr
    assert errors.count(MISSING.format("self-gravity")) == 1


def test_with_the_right_flags_a_bad_key_is_still_named(troupe):
    begin(troupe, ["-G"], {})
    errors = troupe(*run("--restart", "-G", "-P", "SPH:gamma:hot"), status=2).stderr
    assert "SPH:gamma" in errors and "flag" not in errors
