"""The shape of the package and of its tests."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imported(path):
    """The files that this one imports relatively, also inside a function."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            targets = [base, *(base / alias.name for alias in node.names)]
            yield from (file for t in targets if (file := t.with_suffix(".py")).is_file())


def test_no_modules_import_each_other_in_a_circle():
    graph = {path: set(imported(path)) for path in (ROOT / "pl_fastinv").rglob("*.py")}
    assert sum(map(len, graph.values())) > 500
    TopologicalSorter(graph).prepare()  # raises CycleError, with the circle


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in (ROOT / "pl_fastinv").rglob("[!_]*.py"))
    assert max(sizes.values()) <= 16


def test_no_test_imports_another():
    for path in (ROOT / "tests").rglob("*.py"):
        assert not re.search(r"^\s*(from|import) test_", path.read_text(encoding="utf-8"), re.M)
