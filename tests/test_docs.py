"""The code, the links and the paths in the README and the manual."""

import re
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CODE = ("aberth", "fastevalhss", "experiments", "examples", "tests")
SOURCES = [path for folder in CODE for path in sorted((ROOT / folder).rglob("*.py"))]
USERS_FILES = {"mine.py", "experiments/NAME.py", "results/", "dist/"}  # The reader makes these.
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def name(path):
    return path.relative_to(ROOT).as_posix()


def python_blocks(page):
    return [
        code for language, code in BLOCK.findall(page.read_text("utf-8")) if language == "python"
    ]


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


@pytest.mark.parametrize("page", list(filter(python_blocks, PAGES)), ids=name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    namespace = {"__name__": "page"}
    for code in python_blocks(page):
        exec(compile(code, page.name, "exec"), namespace)  # The pages assert their own results.


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_named_source_paths_exist(page):
    """A path starts at the root, or at a folder that the page names."""
    text = page.read_text("utf-8")
    paths = set(re.findall(r"`([\w/]+(?:\.py|\.toml|/))`", text))
    paths |= set(re.findall(r"python ([\w/]+\.py)", text))
    folders = [ROOT, *(ROOT / path for path in paths if path.endswith("/"))]
    folders += [(ROOT / path).parent for path in paths if path.endswith(".py")]
    missing = {path for path in paths if not any((folder / path).exists() for folder in folders)}
    assert missing <= USERS_FILES


def test_the_pages_that_the_source_names_exist():
    named = {
        page
        for path in SOURCES
        for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))
    }
    assert named and named <= set(map(name, PAGES))


@pytest.mark.parametrize(
    ("index", "folder"), [("README.md", "docs"), ("docs/theory/README.md", "docs/theory")]
)
def test_every_page_is_in_its_index(index, folder):
    index = ROOT / index
    listed = {index.parent / path for path in re.findall(r"\]\(([^)#]+)", prose(index))}
    assert set((ROOT / folder).glob("*.md")) <= listed | {index}
