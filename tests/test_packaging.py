"""What pip is told: the requirements on each system, and the contents of the source archive."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_an_intel_mac_is_held_to_the_last_compiler_with_wheels(system, machine, newest):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = project["dependencies"] + project["optional-dependencies"]["numba"]
    place = {"sys_platform": system, "platform_machine": machine}
    needed = [x for x in map(Requirement, lines) if not x.marker or x.marker.evaluate(place)]

    def allows(name, version):
        return all(version in x.specifier for x in needed if x.name == name)

    assert allows("numba", "0.62.1") and allows("llvmlite", "0.45.1")
    assert allows("numba", "0.63") == allows("llvmlite", "0.46") == newest


@pytest.mark.skipif(not (ROOT / "MANIFEST.in").exists(), reason="needs the sources")
def test_the_source_archive_holds_what_its_build_and_its_tests_need(monkeypatch):
    files = pytest.importorskip("setuptools.command.egg_info").FileList()
    monkeypatch.chdir(ROOT)
    for line in Path("MANIFEST.in").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            files.process_template_line(line)
    needed = {Path("Makefile"), Path("build_backend.py")}
    for folder in "docs", "examples", "experiments", "tests":
        needed |= {x for x in Path(folder).rglob("*.*") if x.is_file() and x.suffix != ".pyc"}
    assert {x for x in needed if "__pycache__" not in x.parts} <= set(map(Path, files.files))
