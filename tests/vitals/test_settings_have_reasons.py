"""Every numeric setting of the chest's estimators says why it has its value, or what it is."""

import ast
from pathlib import Path

import pytest

VITALS = Path(__file__).resolve().parents[2] / "edge" / "vitals"
FILES = [p for p in [*VITALS.glob("*.py"), *VITALS.glob("pulse/*.py")] if p.name != "_fitted.py"]


def unexplained(text):
    """Named numbers with no comment beside or above them, and no docstring below."""
    lines = ["", *text.splitlines(), ""]
    for node in ast.parse(text).body:
        if isinstance(node, ast.Assign) and is_numbers(node.value):
            beside = "#" in lines[node.end_lineno] or lines[node.lineno - 1].startswith("#")
            if not (beside or lines[node.end_lineno + 1].startswith('"""')):
                yield ast.unparse(node.targets[0])


def is_numbers(node):
    if isinstance(node, ast.Tuple):
        return all(map(is_numbers, node.elts))
    node = node.operand if isinstance(node, ast.UnaryOp) else node
    return isinstance(node, ast.Constant) and isinstance(node.value, int | float)


@pytest.mark.parametrize("path", sorted(FILES), ids=lambda path: str(path.relative_to(VITALS)))
def test_each_setting_has_its_reason(path):
    assert list(unexplained(path.read_text(encoding="utf-8"))) == []


def test_a_bare_setting_is_found():
    assert list(unexplained("A = 1  # why\n# why\nB = 2, 3\nC = -4\nD = 'text'\n")) == ["C"]
