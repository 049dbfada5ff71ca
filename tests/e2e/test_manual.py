"""The manual's first simulation works as it is written, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def test_the_first_simulation(binary, tmp_path):
    page = (ROOT / "docs/first-simulation.md").read_text()
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    (tmp_path / "make_ic.py").write_text(blocks["python"])
    (tmp_path / "params.yml").write_text(blocks["yaml"])
    path = os.pathsep.join([str(binary.parent), str(Path(sys.executable).parent), os.defpath])
    result = subprocess.run(
        ["sh", "-ec", blocks["sh"]],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stderr
    assert "warning" not in result.stderr
    for name in [*re.findall(r"`(\w+\.(?:hdf5|txt|yml))`", page), "slice.png", "history.png"]:
        assert (tmp_path / name).is_file()
    energy = np.loadtxt(tmp_path / "statistics.txt")[:, 4]
    assert np.ptp(energy) < 2e-3 * energy[0]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_between_pages():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.is_file(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"
