"""Every Python block of the README and the manual runs, and the manual's references exist."""

import re
from pathlib import Path

import pytest

import pl_fastinv as fi

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def needs_extras(page):
    return bool(re.search(r"qiskit|import jax|pyscf", "".join(blocks(page))))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.extras] * needs_extras(page))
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


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_works_on_a_plain_clone(page):
    prose = re.sub(r"^```.*?^```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)
    for path, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists() and "gallery" not in path, path
        assert not anchor or anchor in anchors(target), anchor


def test_the_api_reference_lists_each_public_name_once():
    reference = (ROOT / "docs/api.rst").read_text(encoding="utf-8")
    listed = re.findall(r"^\.\. auto\w+:: (?:pl_fastinv\.)?(\w+)$", reference, re.M)
    assert sorted(listed) == sorted(fi.__all__)
