"""The examples in the README and the guides, run page by page in an empty folder.

A block whose first line is a comment naming a file is saved under that name. Other `python` blocks are run.
In a `console` block each `$ optfish` line is run, and every line shown under it must be in its output.
"""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {kind for kind, _ in blocks(page)} - {"text", "sh"}],
    ids=lambda page: page.stem,
)
def test_the_examples_run_and_print_what_is_shown(page, command):
    names = {}
    for kind, text in blocks(page):
        if kind == "toml":
            assert tomllib.loads(text)
        if saved := re.match(r"# ([\w-]+\.(?:toml|py|csv))\n", text):
            Path(saved[1]).write_text(text[saved.end() :], encoding="utf-8")
        elif kind == "python":
            exec(compile(text, str(page), "exec"), names)
        elif kind == "console":
            for line, shown in re.findall(
                r"^\$ optfish (.*)\n((?:(?!\$ ).*\n)*)", text.replace("\\\n", ""), re.MULTILINE
            ):
                done = command(line)
                assert done.code == 0 or (shown and squeezed(shown) in squeezed(done.err)), done.err
                for expected in shown.replace("...", "\n").splitlines():
                    assert squeezed(expected) in squeezed(done.out + done.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
