"""Runs what README.md and docs/ show. CONTRIBUTING.md has the rules for a page."""

import doctest
import os
import re
import sys
from pathlib import Path

import pytest
from manual_pages import blocks, is_excerpt, is_printed, prose, transcript

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
RUN = {"sh", "bash", "console", "python"}


def pages_with(languages):
    chosen = [
        page
        for page in PAGES
        if any(block.language in languages and "not run" not in block.comment for block in blocks(page))
    ]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.stem)


def run_python(block, variables):
    if not block.text.startswith(">>>"):
        exec(compile(block.text, block.place, "exec"), variables)
        return
    session = doctest.DocTestParser().get_doctest(block.text, {}, block.place, block.place, 0)
    session.globs = variables
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(session, clear_globs=False).failed == 0, block.place


def run_shell(block, execute):
    steps = list(transcript(block.text)) if block.language == "console" else [(block.text, [])]
    assert steps, f"{block.place} has no line that starts with $"
    for command, shown in steps:
        finished = execute("bash", "-ec", command, status=int(block.comment.get("status", 0)))
        output = finished.stdout + finished.stderr
        for line in shown:
            assert is_printed(line, output), f"{block.place} shows {line!r}, but the output is:\n{output}"


@pages_with(RUN)
def test_commands_and_snippets_run(page, built_program, execute, tmp_path, monkeypatch):
    folders = [str(built_program.parent), str(Path(sys.executable).parent), os.environ["PATH"]]
    monkeypatch.setenv("PATH", os.pathsep.join(folders))
    monkeypatch.chdir(tmp_path)
    variables = {"__name__": "__main__"}
    for block in blocks(page):
        if block.language not in RUN or "not run" in block.comment:
            continue
        if block.language == "python":
            run_python(block, variables)
        else:
            run_shell(block, execute)


@pages_with({"cpp", "c++"})
def test_cpp_comes_from_compiled_files(page):
    for block in blocks(page):
        if block.language in {"cpp", "c++"} and "not run" not in block.comment:
            assert "from" in block.comment, f"{block.place} needs <!-- from: FILE --> on the line before"
            source = (ROOT / block.comment["from"]).read_text()
            assert is_excerpt(block.text, source), f"{block.place} differs from {block.comment['from']}"


def anchors(page):
    outside_blocks = re.sub(r"(?ms)^```.*?^```$", "", page.read_text())
    headings = re.findall(r"^#+ (.*)$", outside_blocks, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w-]+\.md)\)", (ROOT / "README.md").read_text()))
    assert listed == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_comparisons_can_fail():
    output = "the radius 0.30169 covers 10.0 with 17 centres in 0.02 s\n"
    for shown in ["radius  0.30169 ... 17 centres", "0.302 covers 10 with", "0.301... covers", "in 1.5 s"]:
        assert is_printed(shown, output), shown
    for shown in [
        "radius 0.25",
        "radius 0.301 covers",
        "radius 0",
        "7 centres",
        "with 1...",
        "diameter 0.30169",
    ]:
        assert not is_printed(shown, output), shown
    assert is_excerpt("a;\n// ...\nd;\n", "  a;\n  b;\n  c;\n  d;\n")
    assert not is_excerpt("a;\nc;\n", "a;\nb;\nc;\n")
    assert list(transcript("$ one \\\n  two\nout\n$ three\n")) == [("one \\\n  two", ["out"]), ("three", [])]
