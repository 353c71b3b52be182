"""The manual's Python runs. The blocks of one page share their names."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = [page for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")] if BLOCK.search(page.read_text())]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs(page, tmp_path):
    program = "\n".join(BLOCK.findall(page.read_text()))
    (tmp_path / "matplotlibrc").write_text("backend: agg")
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_pages_are_found():
    assert {"README.md", "python.md", "coming-from.md"} <= {page.name for page in PAGES}
