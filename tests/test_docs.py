"""Runs the commands and the Python of the docs, with the files that the docs show."""

import re
from pathlib import Path

import pytest

from shell import answer, mcf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search(r"^```python|^mcf ", page.read_text(), re.MULTILINE)]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)
        elif language == "python":
            exec(text, names)
        for line, expected in re.findall(r"^mcf ([^#\n]*)(?:# (.*))?", text if language == "sh" else "", re.MULTILINE):
            if expected:
                assert answer(f"{line} --seed 1")["estimate"] == pytest.approx(float(expected), rel=1e-3), line
            else:
                assert mcf(line).status == 0, line
            assert all(Path(picture).stat().st_size for picture in re.findall(r"--plot (\S+)", line))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_tutorial_shows_the_example_plugin_and_ci_runs_the_readmes_command():
    assert next(ROOT.glob("examples/*/src/*.py")).read_text() in (ROOT / "docs/plugins.md").read_text()
    command = (ROOT / ".ci/run").read_text().partition("# The README's test command.\n")[2].splitlines()[0]
    assert "tox" in command and command in (ROOT / "README.md").read_text().splitlines()
