"""The parameter reference is what the table in the code gives."""

from pathlib import Path


def test_the_page_is_current(troupe):
    page = Path(__file__).resolve().parents[2] / "docs/parameters.md"
    assert troupe("params").stdout == page.read_text(), "run: troupe params > docs/parameters.md"
