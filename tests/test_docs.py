"""The Python blocks of the README and of each page of docs/ run, in order."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ELSEWHERE = "petsc", "models"  # these have tests of their own
OPTIONAL = r"^import (jax|torch)$"


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("error::ddprec.ConvergenceWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p) and p.stem not in ELSEWHERE], ids=lambda page: page.stem
)
def test_snippets(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {}
    for block in blocks(page):
        for framework in re.findall(OPTIONAL, block, re.MULTILINE):
            pytest.importorskip(framework)
        exec(compile(block, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
