"""The folders of actors/ are floors: none includes a folder that includes it."""

import re
from graphlib import TopologicalSorter

from conftest import ROOT


def test_no_folders_of_actors_include_each_other_in_a_circle():
    below = {}
    for path in (ROOT / "actors").rglob("*.[ch]"):
        folder = str(path.parent.relative_to(ROOT))
        used = re.findall(r'#include "(actors[^"]*)/\w+\.h"', path.read_text())
        below.setdefault(folder, set()).update(set(used) - {folder})
    order = list(TopologicalSorter(below).static_order())
    assert (order[0], order[-1]) == ("actors/node", "actors")
