"""Lustre and NFS may answer mkdir with EACCES for a folder that exists."""

from folders import manifests, run


def test_a_folder_that_exists_takes_checkpoints_and_snapshots(troupe, write_case, binary):
    case = write_case(params={"Snapshots:subdir": "out", "Restarts:onexit": 1})
    (case / "restart").mkdir()
    (case / "out").mkdir()
    result = troupe(*run(), env={"LD_PRELOAD": str(binary.with_name("libfile_calls.so"))})
    assert {"denied: mkdir restart", "denied: mkdir out"} <= set(result.stderr.splitlines())
    assert manifests(case) and (case / "out/snap_0001.hdf5").is_file()
