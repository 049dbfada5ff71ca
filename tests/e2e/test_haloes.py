"""What the cells of different nodes send each other."""

import json
from collections import Counter

import gases
import numpy as np
import pytest


def clump_in_a_cavity():
    """Hot, thin gas falls onto a cold clump, and wakes it from beyond the clump's own reach."""
    sites = gases.lattice(7, 7, 7) / 7 - 0.5
    thin = sites[np.linalg.norm(sites, axis=1) > 0.25]
    dense = (gases.lattice(9, 9, 9) - 4.5) / 120
    counts = [len(thin), len(dense)]
    return gases.stirred(
        np.r_[thin, dense] + 0.5,
        end=0.04,
        Masses=np.repeat([1e-3, 1e-4], counts),
        Velocities=np.r_[-3 * thin, 0 * dense],
        InternalEnergy=np.repeat([30, 1e-6], counts),
        params={"Scheduler:cell_particles": 40, "TimeIntegration:dt_max": 0.04},
    )


@pytest.mark.sanitize
def test_a_withheld_cell_comes_on_demand_and_changes_no_bit(troupe, simulate):
    params = {"SPH:scheme": "sphenix"}  # which has a loop between the first and the last
    shuffled = {**params, "Scheduler:random_seed": 3, "Scheduler:message_seed": 5}
    simulate(clump_in_a_cavity(), params, folder="plain")
    options = ("--nodes", 3, "--threads", 2, "--trace", "trace.json", "--check")
    run = simulate(clump_in_a_cavity(), shuffled, *options, folder="split")
    troupe("diff", "plain/snap_0001.hdf5", "split/snap_0001.hdf5")

    events = json.loads((run.folder / "trace.json").read_text())["traceEvents"]
    sent = Counter(event["name"] for event in events if event.get("flow_out"))
    assert sent == Counter(event["name"] for event in events if event.get("flow_in"))
    assert 0 < sent["supply"] == sent["demand"]
