"""The statistics allow for the energy that modules book."""

import gases
import matter
import numpy as np
import pytest
import test_cosmology as cosmic
from folders import run, statistics


def cooling(rate):
    keys = {"cooling_rate": rate, "min_energy": 1e-3, "cooling_tstep_mult": 1}
    return {f"ConstCooling:{key}": value for key, value in keys.items()}


def test_swifts_format_has_the_radiated_energy(troupe, write_case):
    case = write_case(
        **gases.uniform(5, end=0.1, params=cooling(4) | {"Statistics:format": "swift"})
    )
    assert troupe(*run("--cooling", "--steps", 3)).stderr == ""
    assert troupe(*run("--cooling", "--restart")).stderr == ""
    table = statistics(case)
    assert table["Rad. energy"] == pytest.approx(4 * table["Time"], rel=1e-5)
    assert "Column 16. It is always 0" not in (case / "statistics.txt").read_text()


def test_layzer_irvine_includes_the_radiated_energy(troupe, tmp_path):
    x = cosmic.BOX * gases.lattice(5, 5, 5) / 5
    types = {0: matter.particles(x, InternalEnergy=1e4 * 0.05**2)}
    cosmic.write(tmp_path, types, cosmic.FLAT, last=0.1, params=cooling(2e5))
    assert "drifted" not in troupe(*run("-c", "--cooling")).stderr
    table = statistics(tmp_path)
    assert table["radiated"][-1] > 0.1 * table["total"][0]
    assert np.ptp(table["layzer_irvine"]) < 1e-3 * table["total"][0]
