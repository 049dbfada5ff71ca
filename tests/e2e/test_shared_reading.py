"""Inputs of several batches, which the workers read side by side."""

import h5py
import numpy as np
import pytest
from folders import assert_same_run, run
from runs import cell_members

pytestmark = pytest.mark.sanitize

COUNT = 7000
RANDOM = np.random.default_rng(8)
GAS = {
    "positions": RANDOM.random((COUNT, 3)),
    "Velocities": RANDOM.random((COUNT, 3)).astype("f4"),
    "InternalEnergy": 1 + RANDOM.random(COUNT),
    "ParticleIDs": RANDOM.permutation(COUNT).astype("i4"),
}


def store_in_every_way(case):
    """Rewrites the input, after a user block, with each dataset stored differently."""
    (case / "ic.hdf5").rename(case / "plain.hdf5")
    with (
        h5py.File(case / "plain.hdf5") as plain,
        h5py.File(case / "ic.hdf5", "w", userblock_size=1024) as file,
        h5py.File(case / "linked.hdf5", "w", userblock_size=512) as linked,
    ):
        plain.copy("Header", file)
        old, new = plain["PartType0"], file.create_group("PartType0")
        ways = {
            "Coordinates": {"compression": "gzip", "shuffle": True, "chunks": (1500, 2)},
            "Velocities": {"dtype": ">f8"},
            "Masses": {"external": [(case / "masses.raw", 0, 8 * COUNT)]},
            "SmoothingLength": {"fletcher32": True, "chunks": (50,)},
            "ParticleIDs": {},
        }
        for name, way in ways.items():
            new.create_dataset(name, data=old[name][:], **way)
        linked["energies"] = old["InternalEnergy"][:]
        new["InternalEnergy"] = h5py.ExternalLink("linked.hdf5", "energies")


@pytest.mark.parametrize("nodes", [1, 2])
def test_how_numbers_are_stored_does_not_matter(troupe, write_case, nodes):
    reference, case = write_case(**GAS, folder="reference"), write_case(**GAS, folder="case")
    store_in_every_way(case)
    troupe(*run("--steps", 0), cwd=reference)
    troupe(*run("--steps", 0, nodes=nodes, threads=4), cwd=case)
    assert_same_run(case, reference)


def test_a_damaged_chunk_is_named(troupe, write_case):
    case = write_case(**GAS)
    store_in_every_way(case)
    with h5py.File(case / "ic.hdf5", "r+") as file:
        file["PartType0/Coordinates"].id.write_direct_chunk((4500, 0), b"not deflated")
    errors = troupe(*run("--dry-run", threads=4), status=2).stderr
    assert "ic.hdf5: PartType0/Coordinates is damaged or unreadable" in errors


@pytest.mark.parametrize(("nodes", "threads"), [(1, 1), (1, 8), (3, 2)])
def test_of_many_faults_the_same_is_named(troupe, write_case, nodes, threads):
    def errors(**fields):
        write_case(**{**GAS, **fields})
        return troupe(*run("--dry-run", nodes=nodes, threads=threads), status=2).stderr

    rows = np.arange(COUNT)
    assert "InternalEnergy of particle 2040 " in errors(InternalEnergy=np.where(rows < 2040, 1, -1))
    assert "the ID 0 is repeated" in errors(ParticleIDs=rows[::-1] % 5000)
    assert "the ID 7 is repeated" in errors(ParticleIDs=7 + rows[::-1] % 5000)


def test_tasks_cut_the_grid_that_one_would(troupe, write_case):
    """Every particle is a sample: too many for one task on one node, but not on each of five."""
    cells = []
    for nodes in (1, 5):
        case = write_case(**GAS, params={"Scheduler:cell_particles": 40}, folder=str(nodes))
        troupe(*run("--steps", 0, nodes=nodes, threads=2), cwd=case)
        cells.append(sorted(map(sorted, cell_members(case / "snap_0000.hdf5"))))
    assert len(cells[0]) > COUNT / 40
    assert cells[0] == cells[1]
