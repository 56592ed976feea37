"""Relative links in README.md and docs/ lead to a file, and to a heading in it."""

import re
from pathlib import Path

import pytest

REPO = Path(__file__).resolve().parents[1]
PAGES = [REPO / "README.md", *sorted((REPO / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them. A repeated heading gets a number."""
    found = set()
    for heading in re.findall(r"(?m)^#+ +(.*\S)", prose(page)):
        text = re.sub(r"\]\([^)]*\)", "", heading).lower()
        stem = anchor = re.sub(r"[^\w -]", "", text).replace(" ", "-")
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{stem}-{repeats}"
        found.add(anchor)
    return found


def broken_links(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)", text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (target.suffix == ".md" and anchor not in {"", *anchors(target)}):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert list(broken_links(page)) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# The `x` key\n```sh\n# code\n```\n"
        "[1](#the-x-key) [2](a.md#code) ![3](b.png) [4](https://example.org/b) `[5](c)`\n"
    )
    assert list(broken_links(page)) == ["a.md#code", "b.png"]
