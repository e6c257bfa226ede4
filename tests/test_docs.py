"""Runs the examples of the README and the manual, and follows their links.

A page's `python` and `console` blocks run in order, in one process and one empty folder. Names and
`cd` carry over between blocks. The output that a `console` block shows is not compared.
"""

import os
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def examples(page):
    """The language, the first line's number and the text of each block that is run."""
    text = page.read_text(encoding="utf-8")
    return [
        (block[2], text.count("\n", 0, block.start(3)) + 1, textwrap.dedent(block[3]))
        for block in FENCE.finditer(text)
        if block[2] in ("python", "console")
    ]


def commands(block):
    """The lines of a console block that are typed: after `$ `, a backslash or `<<WORD`."""
    typed, end, continued = [], None, False
    for line in block.splitlines():
        if end:
            typed.append(line)
            end = None if line == end else end
        elif continued or line.startswith("$ "):
            typed.append(line.removeprefix("$ "))
            continued = line.endswith("\\")
            end = (here := re.search(r"<<\s*['\"]?(\w+)", line)) and here[1]
    return typed


def run_examples(page):
    names = {"__name__": "__main__"}
    for language, line, block in examples(page):
        print(f"--- {page.name}, line {line}", file=sys.stderr, flush=True)
        if language == "python":
            exec(compile("\n" * (line - 1) + block, page, "exec"), names)
            continue
        assert commands(block), "a console block needs a line that starts with '$ '"
        with tempfile.NamedTemporaryFile("r") as folder:
            script = "\n".join([*commands(block), 'status=$?; pwd >"$0"; exit $status'])
            subprocess.run(["bash", "-eo", "pipefail", "-c", script, folder.name], check=True)
            os.chdir(folder.read().rstrip("\n"))


def run_page(page, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-P", __file__, page],
        cwd=folder,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )


def anchors(page):
    headings = re.findall(r"^#+ +(.*)", FENCE.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text("utf-8")))
    broken = []
    for link in re.findall(r"(?:\]\(|(?:src|href)=\"|^\[[^]^]+\]: +)([^)\"\s]+)", prose, re.M):
        if re.match(r"[a-z]+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        is_page = target.suffix == ".md"
        if not target.exists() or (anchor and is_page and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    done = run_page(page, tmp_path)
    assert done.returncode == 0, done.stdout[-4000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_a_failing_example_and_a_broken_link_are_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `title`\n[good](#a-title) [no file](gone.md) [no heading](page.md#gone)\n"
        "```console\n$ mkdir a\n$ cd a\n$ cat > b <<EOF\n3\nEOF\nshown output\n```\n"
        "```python\nb = open('b').read()\n```\n```python\nprint('found', b)\n```\n"
        "```console\n$ false | cat\n$ true\n```\n"
    )
    assert broken_links(page) == ["gone.md", "page.md#gone"]
    done = run_page(page, tmp_path)
    assert done.returncode != 0
    assert "found 3" in done.stdout


if __name__ == "__main__":
    run_examples(Path(sys.argv[1]))
