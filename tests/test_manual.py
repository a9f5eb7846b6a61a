"""Every Python block of the README and the manual runs, and the manual's references exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page, id=page.name, marks=[pytest.mark.extras] * ("qiskit" in "".join(blocks(page)))
        )
        for page in PAGES
        if blocks(page)
    ],
)
def test_the_code_of_a_page_runs(page):
    names = {"__name__": page.stem}
    for code in blocks(page):
        exec(compile(code, page.name, "exec"), names)


def test_the_files_that_the_manual_names_exist():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(r"`([\w/]+\.py)`", text))
    files = [
        path.as_posix()
        for folder in ("pl_fastinv", "tests", "demos")
        for path in (ROOT / folder).rglob("*.py")
    ]
    assert len(named) > 20
    assert not [name for name in named if not any(file.endswith("/" + name) for file in files)]
