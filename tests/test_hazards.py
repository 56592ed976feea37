"""Every hazard in docs/hazards.md names a test that exists."""

import ast
import re
from pathlib import Path

REPO = Path(__file__).resolve().parents[1]
PAGE = (REPO / "docs" / "hazards.md").read_text(encoding="utf-8")


def node_ids(text):
    return re.findall(r"`([^`]+::[^`]+)`", text)


def exists(node_id):
    file, name = node_id.split("::")
    path = REPO / file
    if not (path.is_file() and path.name.startswith("test_") and name.startswith("test_")):
        return False
    body = ast.parse(path.read_text(encoding="utf-8")).body
    return any(isinstance(node, ast.FunctionDef) and node.name == name for node in body)


def test_every_hazard_names_a_test():
    table = PAGE.partition("\n## ")[0]
    _heading, *rows = [line for line in table.splitlines() if line.startswith("| ")]
    assert rows
    assert [row for row in rows if not node_ids(row.split(" | ")[2])] == []


def test_every_test_that_is_named_exists():
    assert [one for one in node_ids(PAGE) if not exists(one)] == []
    assert not exists("tests/test_hazards.py::test_that_was_renamed")
