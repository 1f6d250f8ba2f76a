"""The command's flags. This module imports nothing heavy, so that --help is instant."""

import argparse
import math
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from aberth import __version__
from aberth.cli.terminal import is_terminal
from fastevalhss.evaluation import METHODS

# Each table maps mpsolve's letter to the long name; a flag takes either.
FORMATS = {
    "p": "plain",
    "c": "compact",
    "b": "bare",
    "v": "verbose",
    "f": "full",
    "g": "gnuplot",
    "gf": "gnuplot-full",
    "gp": "gnuplot-points",
    "json": "json",
    "csv": "csv",
}
SETS = {
    "a": "all",
    "u": "upper",
    "d": "lower",
    "l": "left",
    "r": "right",
    "i": "inside",
    "o": "outside",
    "R": "real",
    "I": "imaginary",
    "U": "all",  # mpsolve's "user's set", which its command cannot define.
}
GOALS = {"a": "approximate", "i": "isolate", "c": "count"}
REGIONS = {
    "--interval": (("A", "B"), "keep the real roots from A to B, such as 0 inf"),
    "--disc": (("CENTRE", "RADIUS"), "keep the roots in a closed disc, such as 1+2i 0.5"),
    "--box": (("CORNER", "OPPOSITE"), "keep the roots in a closed rectangle, such as -1-i 1+i"),
}
DETECTIONS = {"n": "none", "r": "real", "i": "imaginary", "b": "both"}

_DESCRIPTION = """\
Find all the roots of a polynomial. Every printed digit is proved.

examples:
  aberth -p "x^5 - x - 1"
  echo 1 -3 2 | aberth                    x^2 - 3x + 2: the highest power comes first
  aberth -o 100 -Ob wilkinson.pol         100 digits, as "re im" lines
  aberth taps.csv --csv --plot zeros.png  with error bounds, and a picture
  aberth -Gc -Si taps.npy                 count the roots inside the unit circle
  aberth -p "x^5-3x+1" --interval 0 1     only the real roots from 0 to 1
"""
_EPILOG = """\
The flags -a, -b, -c, -d, -l, -r and -t of mpsolve are accepted and have no effect.

exit status: 0 success; 1 bad input or flag; 3 some roots did not converge; 4 another failure
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see aberth --help)")

    def _print_message(self, message: str, file: object = None) -> None:
        """argparse's own hides a failure to write."""
        if sys.stdout is None:
            raise OSError("standard output is closed")
        print(message, end="", flush=True)


def parse_options(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_args(_as_argparse_needs(arguments))
    if options.file is None and options.polynomial is None and is_terminal(sys.stdin):
        parser.error('give a file, or a polynomial such as -p "x^2 - 2"')
    if "^" in (options.file or "") and not os.path.exists(options.file):
        parser.error(f"there is no file {options.file!r}; a formula needs -p before it")
    if options.double and options.digits is not None:
        parser.error("--double and --digits cannot be used together")
    options.region = _region(options)
    if options.output in ("-", "/dev/stdout"):
        options.output = None
    if options.format is None:
        options.format = _default_format(options.output)
    return options


def _region(options: argparse.Namespace) -> Any:
    given = [flag for flag in REGIONS if getattr(options, flag[2:])]
    if not given:
        return None
    if len(clashing := given + ["--set"] * (options.set != "all")) > 1:
        raise ValueError(f"{' and '.join(clashing)} cannot be used together")
    from aberth.regions import shapes

    name = given[0][2:]
    try:
        return getattr(shapes, name.title())(*map(str.strip, getattr(options, name)))
    except ValueError as error:
        raise ValueError(f"--{name}: {error}") from None


def _default_format(output: str | None) -> str:
    if output is None:
        return "plain" if is_terminal(sys.stdout) else "compact"
    return {".csv": "csv", ".json": "json"}.get(os.path.splitext(output)[1].lower(), "compact")


def _as_argparse_needs(arguments: Sequence[str]) -> list[str]:
    """Keep a formula or a number that starts with a minus from being a flag; drop -d[letters]."""
    result: list[str] = []
    for index, argument in enumerate(arguments):
        if argument == "--":
            return [*result, *arguments[index:]]
        if result and result[-1] in ("-p", "--polynomial"):
            result[-1] = f"--polynomial={argument}"
        elif argument.startswith("-") and (region := REGIONS.keys() & result[-2:]):
            if not re.match(r"-([\d.(]|inf|[ij]$)", argument):  # Python 3.15 would take it.
                raise ValueError(f"{region.pop()} needs two numbers, but {argument!r} is a flag")
            result.append(f" {argument}")
        elif not (argument.startswith("-d") and set(argument[2:]) <= set("taciwomfpr")):
            result.append(argument)
    return result


def _whole_number(least: int, hint: str = "") -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or len(text) > 18 or int(text) < least:
            raise argparse.ArgumentTypeError(
                f"expected a whole number from {least}, not {text!r}{hint}"
            )
        return int(text)

    return convert


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if (seconds := float(text)) >= 0:
            return seconds
    raise argparse.ArgumentTypeError(f"expected a number of seconds from 0, not {text!r}")


def _address(text: str) -> str:
    if not re.fullmatch(r"(\w+://)?\S+:\d+|(?!tcp|tls)\w+://\S+", text):
        raise argparse.ArgumentTypeError(
            f"expected an address such as tcp://HOST:8786, not {text!r}"
        )
    return text


def _relative_error(text: str) -> str:
    """The text itself, so that it stays exact."""
    try:
        is_valid = 0 <= float(text) < 1
    except ValueError:
        is_valid = False
    if not is_valid:
        raise argparse.ArgumentTypeError(f"expected a number from 0 to below 1, not {text!r}")
    return text


def _choice(names: dict[str, str], purpose: str) -> dict[str, Any]:
    """The settings of a flag that takes a letter, or a long name or its beginning."""
    listed = ", ".join(name if key == name else f"{key} ({name})" for key, name in names.items())

    def convert(text: str) -> str:
        if text in names or text in names.values():
            return names.get(text, text)
        matches = {name for name in names.values() if len(text) > 2 and name.startswith(text)}
        if len(matches) != 1:
            raise argparse.ArgumentTypeError(f"{text!r} is none of {listed}")
        return matches.pop()

    return {"type": convert, "help": purpose.format(listed)}


def _parser() -> _Parser:
    parser = _Parser(
        prog="aberth",
        usage="aberth [options] [FILE | -p FORMULA]",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("-v", "--version", action="version", version=f"aberth {__version__}")
    _add_input(parser.add_argument_group("input"))
    _add_solving(parser.add_argument_group("solving").add_argument)
    _add_output(parser.add_argument_group("output").add_argument)
    for flag, letters in (("-a", ["s", "u"]), ("-t", ["f", "d"])):  # Only the first letter counts.
        parser.add_argument(flag, type=lambda w: w[:1], choices=letters, help=argparse.SUPPRESS)
    parser.add_argument("-l", help=argparse.SUPPRESS)
    parser.add_argument("-b", "-c", "-r", action="store_true", help=argparse.SUPPRESS)
    return parser


def _add_input(group: Any) -> None:
    source = group.add_mutually_exclusive_group().add_argument
    source(
        "file",
        nargs="?",
        metavar="FILE",
        help="a .pol, .npy, text or CSV file; - or nothing for standard input",
    )
    source("-p", "--polynomial", metavar="FORMULA", help='such as "2x^2 - x/3 + (1+2i)"')
    add = group.add_argument
    add("--ascending", action="store_true", help="a list of numbers has its constant term first")
    add("--decimal", choices=["comma", "point"], help="the decimal mark, where a file is ambiguous")
    add(
        "--columns",
        metavar="ROLES",
        help="what each column holds, from re, im, power and skip: such as power,re; "
        "of two polynomials, re,skip picks the first",
    )
    add(
        "-i",
        "--input-digits",
        type=_whole_number(0),
        metavar="N",
        help="warn if more digits are asked for; the coefficients are still taken as exact",
    )
    add(
        "--uncertainty",
        type=_relative_error,
        metavar="REL",
        help="each coefficient may be off by this share of itself; the error bounds count that",
    )


def _add_solving(add: Callable[..., object]) -> None:
    digits = _whole_number(0, "; an output file needs --output")
    add("-o", "--digits", type=digits, metavar="N", help="digits of each root (15)")
    add(
        "--double", action="store_true", help="stay in double precision: the fastest at high degree"
    )
    add("-j", "--threads", type=_whole_number(0), metavar="N", help="threads to use (0: all cores)")
    add(
        "--scheduler",
        type=_address,
        metavar="ADDRESS",
        help="share the evaluations among the workers of this Dask scheduler",
    )
    add("-s", "--start", metavar="FILE", help='starting points: "re im" lines, or an .npz file')
    add(
        "--evaluator",
        choices=METHODS,
        default="auto",
        help="how to evaluate the polynomial (auto)",
    )
    add("--max-sweeps", type=_whole_number(0), metavar="N", help="stop after this many sweeps")
    add(
        "--time-limit",
        type=_seconds,
        default=math.inf,
        metavar="SECONDS",
        help="stop solving after about this long",
    )
    add("--checkpoint", metavar="FILE", help="keep the work in this file, and resume from it")


def _add_output(add: Callable[..., object]) -> None:
    add("-O", "--format", **_choice(FORMATS, "{}; plain at a terminal, and compact elsewhere"))
    for name in ("json", "csv"):
        remark = f"roots, error bounds and multiplicities as {name.upper()}"
        add(f"--{name}", dest="format", action="store_const", const=name, help=remark)
    add("-S", "--set", default="a", **_choice(SETS, "keep the roots in one set: {}"))
    for flag, (numbers, purpose) in REGIONS.items():
        add(flag, nargs=2, metavar=numbers, help=purpose)
    add(
        "-G",
        "--goal",
        default="a",
        **_choice(
            GOALS, "{}: print the roots, add digits until they differ, or count those in the set"
        ),
    )
    add("-D", "--detect", default="n", **_choice(DETECTIONS, "{}; real roots are always detected"))
    add("--output", metavar="FILE", help="write to a file; .csv, .json and .npz set the format")
    add("--plot", metavar="FILE", help="draw the roots in a .png, .svg or .pdf file")
    add("-q", "--quiet", action="store_true", help="no progress bar, notices or warnings")
