"""The balancer goes by counted work, so these figures do not depend on the machine's load."""

import csv
import re

import numpy as np
from folders import assert_same_run, run
from gases import uniform


def hot_corner(write_case, folder, side=0.5, end=4e-3, cell=48):
    """A hot eighth of the gas takes steps 16 times as short. It begins on one node of four."""
    gas = uniform(16, end=end, speed=0, params={"Scheduler:cell_particles": cell})
    hot = (gas["positions"] < side).all(1)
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


def layouts(folder):
    """What each node had in each step."""
    with (folder / "costs.csv").open() as file:
        columns = ("step", "deals", "repartitions", "node", "cells", "particles")
        return [{key: int(row[key]) for key in columns} for row in csv.DictReader(file)]


def test_every_run_makes_the_same_moves(troupe, write_case):
    """One of METIS's proposals is adopted, and new cells outdate another."""
    plain, shuffled = (hot_corner(write_case, name, 0.6, 4e-2, 96) for name in "ab")
    seeds = ("-P", "Scheduler:random_seed:5", "-P", "Scheduler:message_seed:7")
    options = ("--costs", "costs.csv", "--steps", 80)
    troupe(*run(*options, nodes=4), cwd=plain)
    troupe(*run(*options, *seeds, nodes=4, threads=3), cwd=shuffled)
    assert layouts(plain) == layouts(shuffled)
    last = layouts(plain)[-1]
    assert last["repartitions"] >= 3 and last["deals"] >= 1


def test_a_restart_is_balanced_from_its_first_step(troupe, write_case):
    case = hot_corner(write_case, ".")
    troupe(*run("--steps", 16), cwd=case)
    ratio, moves = summary(troupe(*run("--restart", "--steps", 32, nodes=4), cwd=case))
    assert moves > 0
    assert ratio < 1.2
