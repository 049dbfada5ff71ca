"""The balancer goes by counted work, so these figures do not depend on the machine's load."""

import re

import numpy as np
from folders import assert_same_run, run
from gases import uniform


def hot_corner(write_case, folder):
    """A hot eighth of the gas takes steps 16 times as short. It begins on one node of four."""
    gas = uniform(16, end=4e-3, speed=0, params={"Scheduler:cell_particles": 48})
    hot = (gas["positions"] < 0.5).all(1)
    gas["InternalEnergy"] = np.where(hot, 3e4, 3e1)
    return write_case(**gas, folder=folder)


def summary(result):
    ratio, moves = re.search(r"did ([\d.]+) times .* repartitions: (\d+)", result.stdout).groups()
    return float(ratio), int(moves)


def test_an_unforced_repartition_helps_and_changes_no_bit(troupe, write_case):
    alone, shared = (hot_corner(write_case, name) for name in "ab")
    troupe(*run(), cwd=alone)
    ratio, moves = summary(troupe(*run(nodes=4), cwd=shared))
    assert moves > 0
    assert ratio < 1.1  # by the number of particles alone, one node would do over twice its share
    assert_same_run(shared, alone)


def test_a_restart_is_balanced_from_its_first_step(troupe, write_case):
    case = hot_corner(write_case, ".")
    troupe(*run("--steps", 16), cwd=case)
    ratio, moves = summary(troupe(*run("--restart", "--steps", 32, nodes=4), cwd=case))
    assert moves > 0
    assert ratio < 1.2
