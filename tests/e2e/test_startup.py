"""A node's share of the start-up does not grow with the run. tests/startup/probe.c counts it."""

import fcntl
from contextlib import ExitStack

import h5py
import numpy as np
import pytest
from folders import assert_same_run, run
from gases import clustered, lattice
from runs import cell_members

PARTS, ROWS = 24, 50


@pytest.fixture
def probe(troupe):
    """Runs the command, and gives a list by node of "bytes", "packets", "peers" and "opens"."""
    troupe.binary = troupe.binary.with_name("troupe_startup")

    def count(*arguments, **options):
        lines = troupe(*arguments, **options).stderr.splitlines()
        rows = [line.split()[1:] for line in lines if line.startswith("startup")]
        columns = np.array(sorted([*map(int, row)] for row in rows)).T
        return dict(zip(("bytes", "packets", "peers", "opens"), columns[1:], strict=True))

    return count


@pytest.fixture
def split_case(write_case):
    """The gas of ic.hdf5, also as set.N.hdf5, and as joined.hdf5 with those behind its datasets."""
    case = write_case(np.random.default_rng(1).random((PARTS * ROWS, 3)), end=1e-4, folder="split")
    with h5py.File(case / "ic.hdf5") as whole, h5py.File(case / "joined.hdf5", "w") as joined:
        whole.copy("Header", joined)
        fields = dict(whole["PartType0"])
        layouts = {name: h5py.VirtualLayout(d.shape, d.dtype) for name, d in fields.items()}
        for number in range(PARTS):
            rows = slice(number * ROWS, (number + 1) * ROWS)
            with h5py.File(case / f"set.{number}.hdf5", "w") as part:
                whole.copy("Header", part)
                part["Header"].attrs.update(NumFilesPerSnapshot=PARTS, NumPart_ThisFile=[ROWS])
                for name, values in fields.items():
                    stored = part.create_dataset(f"PartType0/{name}", data=values[rows])
                    source = h5py.VirtualSource(
                        f"set.{number}.hdf5", stored.name, stored.shape, stored.dtype
                    )
                    layouts[name][rows] = source
        for name, layout in layouts.items():
            joined.create_virtual_dataset(f"PartType0/{name}", layout)
    return case


def reading(name, *options, **layout):
    return run("-P", f"InitialConditions:file_name:{name}", *options, **layout)


@pytest.mark.parametrize("name", ["set", "joined.hdf5"])
def test_the_nodes_share_out_the_parts(probe, troupe, write_case, split_case, name):
    one = probe(*reading(name), cwd=split_case)["opens"]
    four = probe(*reading(name, "--overwrite", nodes=4), cwd=split_case)["opens"]
    assert PARTS <= one[0] <= 8 * PARTS
    assert four.max() <= one[0] / 3
    reference = write_case(end=1e-4, folder="reference")
    troupe(*reading("../split/ic.hdf5"), cwd=reference)
    assert_same_run(split_case, reference)


@pytest.mark.parametrize("name", ["set", "joined.hdf5"])
def test_a_part_that_only_one_node_misses_stops_all(troupe, split_case, name):
    (split_case / "set.17.hdf5").unlink()
    errors = troupe(*reading(name, nodes=4), cwd=split_case, status=2).stderr
    assert errors.count("troupe:") == 1
    assert "set.17.hdf5" in errors


@pytest.mark.parametrize("name", ["set", "joined.hdf5"])
def test_reading_takes_no_lock(troupe, split_case, name):
    """Any attempt at one would fail, as on a file system that has none."""
    with ExitStack() as files:
        for path in split_case.glob("*.hdf5"):
            fcntl.flock(files.enter_context(path.open()), fcntl.LOCK_EX)
        troupe(*reading(name, "--dry-run"), cwd=split_case, env={"HDF5_USE_FILE_LOCKING": "TRUE"})


@pytest.mark.parametrize("nodes", [11, pytest.param(67, marks=pytest.mark.slow)])
def test_a_repeated_id_is_found_by_way_of_other_nodes(troupe, write_case, nodes):
    write_case(ParticleIDs=np.r_[np.arange(1, 1000), 333])
    assert "the ID 333 is repeated" in troupe(*run("--dry-run", nodes=nodes), status=2).stderr


@pytest.mark.parametrize("nodes", [5, pytest.param(19, marks=pytest.mark.slow)])
def test_the_nodes_cut_the_cells_that_one_would(troupe, write_case, nodes):
    """With all gas in cusps, some groups of nodes are left with next to no samples."""
    cells = []
    for count in (1, nodes):
        case = write_case(**clustered(params={"Scheduler:cell_particles": 24}), folder=str(count))
        troupe(*run("--steps", 0, nodes=count), cwd=case)
        cells.append(sorted(map(sorted, cell_members(case / "snap_0000.hdf5"))))
    assert len(cells[0]) > 50
    assert cells[0] == cells[1]


@pytest.mark.slow
def test_eight_times_the_nodes_cost_each_little_more(probe, write_case):
    """An ID makes two hops where it made one. Node 0 polls all others for the monitor."""
    counts = {}
    for nodes in (8, 64):
        write_case(lattice(4 * nodes, 32, 32) / 32, box=(nodes / 8, 1, 1))
        counts[nodes] = probe(*run("--dry-run", "-P", "Scheduler:cell_particles:1024", nodes=nodes))
    assert counts[64]["peers"][1:].max() < 32
    assert counts[64]["bytes"].mean() < 3 * counts[8]["bytes"].mean()
