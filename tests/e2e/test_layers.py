"""Folders are floors: none includes one that includes it, however indirectly.

A subfolder counts on its own. The same holds for files, a .c and its .h being one.
"""

import os
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest
from conftest import ROOT

LAYERS = ("runtime", "sph", "actors", "deploy")


def includes(root):
    """Pairs of a file and one that it includes, as paths from the root."""
    for layer in LAYERS:
        for path in sorted((root / layer).rglob("*.[ch]")):
            for name in re.findall(r'^\s*#\s*include\s*"(.*?)"', path.read_text(), re.MULTILINE):
                found = [folder / name for folder in (path.parent, root)]
                found = [Path(os.path.normpath(each)) for each in found if each.is_file()]
                assert found, f"{path} includes {name}, which is not there"
                yield path.relative_to(root), found[0].relative_to(root)


def folder_of(path):
    return str(path.parent)


def file_of(path):
    return str(path.with_suffix(""))


def circle(root, part_of):
    """The includes that make up one circle of parts, if there is any."""
    links = {
        (part_of(user), part_of(used)): f"{user} includes {used}" for user, used in includes(root)
    }
    sorter = TopologicalSorter()
    for user, used in links:
        if user != used:
            sorter.add(user, used)
    try:
        sorter.prepare()
    except CycleError as error:
        parts = error.args[1]
        return sorted(links[link] for link in zip(parts[1:], parts[:-1], strict=True))
    return []


def test_the_layers_include_only_those_below():
    links = {(user.parts[0], used.parts[0]) for user, used in includes(ROOT)}
    assert links == {(layer, layer) for layer in LAYERS} | {
        ("actors", "runtime"),
        ("actors", "sph"),
        ("deploy", "runtime"),
        ("deploy", "sph"),
        ("deploy", "actors"),
    }


@pytest.mark.parametrize("part_of", [folder_of, file_of])
def test_nothing_includes_itself_by_way_of_others(part_of):
    assert not circle(ROOT, part_of)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_circle_is_found(tmp_path, layer):
    def write(name, included):
        path = tmp_path / layer / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'#include "{included}"\n' if included else "")

    write("top.h", "middle/a.h")
    write("middle/a.h", f"{layer}/middle/bottom/b.h")
    write("middle/bottom/b.h", None)
    write("other.h", None)
    assert not circle(tmp_path, folder_of)

    write("middle/bottom/b.c", "../../other.h")
    assert len(circle(tmp_path, folder_of)) == 3
    assert not circle(tmp_path, file_of)

    write("other.c", "top.h")
    assert f"{layer}/other.c includes {layer}/top.h" in circle(tmp_path, file_of)
