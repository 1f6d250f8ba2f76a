import contextlib
import csv
import io
import json
import os
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from aberth.cli import job

QUARTIC = "x^4 - 4x^3 + 9x^2 - 10x"  # 0, 1 ± 2i, 2
ONE_AND_TWO = "(0.1e1, 0)\n(0.2e1, 0)\n"


def spawn(*arguments, **options):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, *arguments], env=environment, **pipes | options)


def test_every_source_of_input(run):
    np.save("p.npy", [1, -3, 2])
    Path("p.txt").write_text("2\n-3\n1\n")
    expected = (0, ONE_AND_TWO, "")
    assert run("p.npy") == run("--ascending", "p.txt") == expected
    assert run(stdin="1 -3 2") == run("-", stdin="dri 0 2 2 -3 1") == expected
    assert run(stdin="x^2 - 3x + 2\n") == run("--ascending", stdin="a0 a1 a2\n2 -3 1") == expected
    assert run("-p", "-x^2+3x-2") == run("--polynomial=(x-1)(x-2)") == expected


def test_flags_of_mpsolve_that_change_nothing(run):
    flags = ["-as", "-a", "u", "-b", "-c", "-r", "-td", "-dfi", "-l", "log", "-Gi", "-j0", "-d"]
    assert run(*flags, "-", stdin="1 -3 2") == (0, ONE_AND_TWO, "")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("plain", "0\n1 - 2i\n1 + 2i\n2\n"),
        ("c", "(0, 0)\n(0.1e1, -0.2e1)\n(0.1e1, 0.2e1)\n(0.2e1, 0)\n"),
        ("b", "0 0\n0.1e1 -0.2e1\n0.1e1 0.2e1\n0.2e1 0\n"),
        ("v", "Root(0) = 0 + I * 0\nRoot(1) = 0.1e1 - I * 0.2e1\n"),
        ("g", " 0.00000000000000e+000\t 0.00000000000000e+000\n 1.00000000000000e+000\t-2.0"),
        ("f", "(0, 0)\n 0\n ---\n\n(0.1e1, -0.2e1)\n 0."),
    ],
)
def test_formats(run, name, expected):
    assert run("-O", name, "-p", QUARTIC).out.startswith(expected)


def test_json_and_csv_hold_the_same_proved_records(run):
    formula = ["-p", "(3x-1)^2 (x^2+1)", "-o", "30"]
    records = json.loads(run("--json", *formula).out, parse_float=Fraction)["roots"]
    rows = csv.DictReader(run("--csv", *formula).out.splitlines())
    assert records == [{k: json.loads(v, parse_float=Fraction) for k, v in r.items()} for r in rows]
    assert [(r["multiplicity"], r["is_real"]) for r in records] == [(1, False)] * 2 + [
        (2, True)
    ] * 2
    assert abs(records[2]["real"] - Fraction(1, 3)) <= records[2]["radius"] < Fraction(1, 10**30)


def test_a_constant_has_no_roots(run):
    status, out, err = run("--json", "-p", "5")
    assert (status, json.loads(out)) == (0, {"roots": []})
    assert "constant" in err
    assert run("-q", "-p", "5") == (0, "", "")


def test_roots_beyond_the_double_range(run):
    assert run("-Ob", "-p", "(x - 3e-400)(x - 1e5000)") == (0, "0.3e-399 0\n0.1e5001 0\n", "")


@pytest.mark.parametrize(
    ("formula", "letter", "inside"),
    [
        *(
            (QUARTIC, letter, n)
            for letter, n in zip("audlrioRI", (4, 1, 1, 0, 3, 1, 3, 2, 1), strict=True)
        ),
        ("(x^4-1)(2x-1)(x+1)", "i", 1),
        ("(x^2+2)(x-1)", "I", 2),
        ("(x^2-2)(x-i)", "R", 2),
        ("(5x-3-4i)(x-2)", "o", 1),
        ("(x^2+2)((x-1e-40)^2+3)", "r", 2),
        ("(x^2+x+1)(x^2-x+1-1e-40)", "i", 2),
    ],
)
def test_search_sets_are_decided_on_their_borders(run, formula, letter, inside):
    counts = json.loads(run("-Gc", "--json", "-S", letter, "-p", formula).out)
    assert (counts["inside"], counts["uncertain"]) == (inside, 0)
    assert len(run("-S", letter, "-p", formula).out.splitlines()) == inside


def test_uncertain_roots_are_printed_and_reported(run):
    flags = ["-Si", "--double", "-p", "(x^2+x+1-1e-40)(x-2)"]
    status, out, err = run("-Of", *flags)
    assert (status, out.count("Unknown")) == (0, 2)
    assert "2 of the roots printed may lie outside" in err
    assert run("-Gc", *flags).out == (
        "0 roots are inside;\n1 roots are outside;\n2 roots are uncertain.\n"
    )


@pytest.mark.parametrize(
    ("flags", "counts", "printed"),
    [
        ("--interval -1/3 inf", "1,2,0,1", 2),
        ("--interval -inf -1e-3", "1,3,0,0", 1),
        ("--disc -i 2", "2,1,0,1", 3),
        ("--box -1-i 2", "0,1,0,3", 3),
        ("-Si", "1,3,0,2", 1),
    ],
)
def test_regions_and_their_borders(run, flags, counts, printed):
    flags = [*flags.split(), "-p", "(3x+1)(x^2+1)(x-2)"]
    assert run("-Gc", "--csv", *flags).out.split() == ["inside,outside,uncertain,on", counts]
    assert run("-Gc", *flags).out.startswith(f"{printed} roots are inside")
    assert len(run(*flags).out.splitlines()) == printed


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--interval 2 1", "reversed"),
        ("--interval nan 1", "NaN"),
        ("--disc 0 -1", "negative"),
        ("--box 0 -q", "--box needs two numbers, but '-q' is a flag"),
        ("--interval -inf", "--interval needs two numbers, but '-p' is a flag"),
        ("--disc 0 1 -Su", "cannot be used together"),
    ],
)
def test_bad_regions(run, flags, cause):
    status, _, err = run(*flags.split(), "-p", "x-1")
    assert status == 1 and cause in err


def test_detection_prints_a_plain_zero(run):
    assert (
        run("-Db", "-Ob", "-o3", "-p", "(x^2+2)(x-1)").out == "0 -0.1414e1\n0 0.1414e1\n0.1e1 0\n"
    )


@pytest.mark.parametrize("factor", ["1", "(x-i)"])
def test_isolating_adds_digits_until_the_roots_differ(run, factor):
    flags = ["-Ob", "-Sr", "-p", f"{factor}(x-1)(x-1-1e-30)"]
    for goal, second in (("-Ga", 1), ("-Gi", 1 + Fraction(1, 10**30))):
        assert [Fraction(word) for word in run(goal, *flags).out.split()[::2]] == [1, second]


def test_double_precision_says_when_it_proves_nothing(run):
    status, out, err = run("--double", "--evaluator", "horner", "-Op", "-p", "(x-1)^20")
    assert (status, out) == (0, "? + ?i\n" * 20)
    assert "leave out --double" in err


def test_starting_points_set_the_order(run):
    Path("start").write_text("(0.21e1, 0.e-15)\n\n0.9 0\n")
    assert run("-Ob", "-s", "start", stdin="1 -3 2").out == "0.2e1 0\n0.1e1 0\n"


@pytest.mark.parametrize("name", ["plain", "compact", "bare", "gnuplot"])
def test_printed_roots_serve_as_starting_points(run, name):
    formula = ["-O", name, "-p", f"({QUARTIC})(x-3)^2"]
    lines = run(*formula).out.splitlines(keepends=True)[::-1]
    Path("start").write_text("".join(lines))
    assert run("-s", "start", *formula) == (0, "".join(lines), "")


@pytest.mark.parametrize("text", ["2.1 0 0.9 0", "2.1\n0\n0.9\n0", "21@-1 0 0.9\n0", "2.1\n0.9"])
def test_line_breaks_among_starting_points_are_free(run, text):
    Path("start").write_text(text)
    assert run("-Ob", "-s", "start", stdin="1 -3 2") == (0, "0.2e1 0\n0.1e1 0\n", "")


def test_surplus_starting_points_are_reported(run):
    Path("start").write_text("2.1 0\n0.9 0\n7 7")
    status, out, err = run("-Ob", "-s", "start", stdin="1 -3 2")
    assert (status, out) == (0, "0.2e1 0\n0.1e1 0\n")
    assert "start: line 3: the last 2 numbers are ignored" in err


@pytest.mark.parametrize("flag", ["-asecular", "-aunisolve", "-tdpe", "-SU", "-o0", "-Gapprox"])
def test_mpsolves_loose_spellings(run, flag):
    assert run(flag, stdin="1 -3 2") == (0, ONE_AND_TWO, "")


class FullDisk(io.StringIO):
    def write(self, text):
        raise OSError(28, "No space left on device")


@pytest.mark.parametrize("arguments", [["--version"], ["--help"]])
@pytest.mark.parametrize(("stream", "cause"), [(None, "is closed"), (FullDisk(), "No space left")])
def test_output_that_cannot_be_written_is_a_failure(run, arguments, stream, cause):
    with contextlib.redirect_stdout(stream):
        status, _, err = run(*arguments)
    assert status == 4
    assert cause in err


def test_a_picture_that_needs_tex_says_so(run, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, out, err = run("--plot", "t.pgf", stdin="1 -3 2")
    assert (status, out, list(Path().iterdir())) == (4, ONE_AND_TWO, [])
    assert "cannot write t.pgf" in err and "latex" in err


def test_the_suffix_of_the_output_sets_the_default_format(run):
    for name, flags in (("a.json", []), ("b.CSV", []), ("c.csv", ["-Oc"])):
        assert run("--output", name, *flags, stdin="1 -3 2") == (0, "", "")
    assert Path("a.json").read_text() == run("--json", stdin="1 -3 2").out
    assert Path("b.CSV").read_text() == run("--csv", stdin="1 -3 2").out
    assert Path("c.csv").read_text() == ONE_AND_TWO


def test_a_degree_beyond_the_memory_is_refused(run, monkeypatch):
    monkeypatch.setattr("fastevalhss.core.limits.physical_memory", lambda: 4e9)
    monkeypatch.setattr("fastevalhss.core.limits.swap_space", lambda: 0)
    status, out, err = run("-p", "x^33554432 - 1")
    assert (status, out) == (4, "")
    assert "out of memory: degree 33,554,432 needs at least 6.71 GB" in err


def test_unconverged_roots_have_their_own_status_and_true_radii(run):
    status, out, err = run("--json", "--max-sweeps", "1", "-p", "(x-1)(x-2)(x-3)(x-4)")
    assert status == 3
    assert "did not converge" in err
    for root in json.loads(out)["roots"]:
        distance = min(abs(complex(root["real"], root["imag"]) - k) for k in range(1, 5))
        assert root["radius"] is None or distance <= root["radius"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.txt"], "missing.txt: No such file"),
        (["."], "directory"),
        (["x^2-1"], "needs -p"),
        (["-"], "standard input: line 2: 'x' is not a number"),
        (["-p", "x^"], "column 3"),
        (["-p", "0"], "zero"),
        (["-p", "x", "file"], "not allowed"),
        (["-p", "x", "-o", "roots.txt"], "needs --output"),
        (["-p", "x", "-o-1"], "whole number"),
        (["-p", "x", "-o", "99999999999"], "limit"),
        (["-p", "x", "-Oz"], "'z' is none of"),
        (["-p", "x", "--double", "-o9"], "together"),
        (["-p", "x", "--plot", "roots.xyz"], "suffix"),
        (["-p", "x", "--output", "no/such/folder"], "No such file"),
        (["p.txt", "--output", "./p.txt"], "overwrite"),
        (["-p", "x^2-2", "-s", "p.txt"], "p.txt: it has 1 point(s), but needs one for each of 2"),
        (["--columns", "im"], "columns must list"),
        (["\x1b[2J"], r"\x1b[2J"),
    ],
)
def test_bad_input_gives_one_line_and_status_1(run, arguments, message):
    Path("p.txt").write_text("1 2")
    status, out, err = run(*arguments, stdin="1\nx")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("failure", "expected"),
    [(KeyboardInterrupt, 130), (OSError(28, "disk full"), 4), (MemoryError, 4), (KeyError, 4)],
)
def test_an_output_file_is_whole_or_untouched(run, monkeypatch, failure, expected):
    assert run("--output", "out", stdin="1 -3 2") == (0, "", "")

    def failing(*_):
        yield "half"
        raise failure

    monkeypatch.setattr(job, "write_roots", failing)
    monkeypatch.delenv("ABERTH_TRACEBACK")
    assert run("--output", "out", stdin="1 5").status == expected
    assert (os.listdir(), Path("out").read_text()) == (["out"], ONE_AND_TWO)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_being_killed_leaves_no_partial_file(run, monkeypatch):
    def killed(*_):
        yield "half"
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(job, "write_roots", killed)
    with pytest.raises(SystemExit, match="143"):
        run("--output", "out", stdin="1 5")
    assert os.listdir() == []


def test_a_closed_pipe_does_not_cost_the_plot(run, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert run("--plot", "roots.svg", stdin="1 5").status == 141
    assert "1 root" in Path("roots.svg").read_text()


def test_a_plot_title_stays_text(run):
    name = r"$\nosuch$ <b>.txt"
    Path(name).write_text("1 -3 2")
    assert run(name, "--plot", "roots.SVG") == (0, ONE_AND_TWO, "")
    assert r"$\nosuch$ &lt;b&gt;.txt: 2 roots" in Path("roots.SVG").read_text()


def test_help_and_version(run):
    assert run("-v").out.startswith("aberth 0.")
    status, out, _ = run("--help")
    assert status == 0
    assert "exit status" in out
    assert out.isascii()


def test_a_closed_pipe_is_quiet():
    with spawn("-m", "aberth") as process:
        process.stdout.close()
        _, err = process.communicate(b"1 0 0", timeout=60)
    assert (process.returncode, err) == (141, b"")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_is_quiet():
    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with spawn("-m", "aberth", preexec_fn=heed_ctrl_c) as process:
        process.stdin.write(b"1\n" * 500_000)  # More than a pipe holds, so it is being read.
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
        assert process.stderr.read() == b""


def test_small_jobs_load_nothing_heavy(run):
    assert run("-p", "x^5-x-1").status == 0  # Fills the cache.
    script = (
        "import sys, aberth.cli; aberth.cli.main(['-p', 'x^5-x/3-1']); aberth.cli.main([]);"
        "sys.exit(str({'numba', 'scipy', 'matplotlib', 'tqdm'} & set(sys.modules)))"
    )
    with spawn("-c", script) as process:
        out, err = process.communicate(b"1 -0.3 2", timeout=120)
    assert (out.count(b"\n"), err.strip()) == (7, b"set()")
