"""The entry point: ``python -m experiments NAME|all``."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path

from experiments.harness import Settings, runner
from experiments.harness.worker import Worker
from experiments.subjects.evaluators import plug_in
from experiments.subjects.families import FAMILIES, generator


def main(arguments: list[str] | None = None) -> int:
    """Return 0, or 1 if a case failed, 2 for bad options, and 130 after Ctrl-C."""
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    if options.folder and options.name not in ("suite", "all"):
        parser.error(f"only suite takes a folder; to write into {options.folder}, use --out")
    if "all" in options.families:
        options.families = list(FAMILIES)
    settings = Settings(**{field.name: getattr(options, field.name) for field in fields(Settings)})
    names = runner.experiment_names() if options.name == "all" else [options.name]
    if options.redraw and options.name == "all":
        names = [name for name in names if (settings.out / f"{name}.csv").exists()] or names
    failed = False
    try:
        _check(settings)
        with Worker(options.memory_limit) as worker:
            for name in names:
                if options.redraw:
                    rows = runner.recorded(name, settings.out)
                else:
                    rows = runner.measure(name, settings, worker)
                if not rows and options.name != "all":
                    raise ValueError(f"--only and --methods leave no case of {name} to run")
                print(runner.present(name, rows, settings.out), flush=True)
                failed |= any(row["status"] in ("failed", "unconverged", "wrong") for row in rows)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{parser.prog}: error: {error}\n")
    except KeyboardInterrupt:
        print("Interrupted. The same command, without --fresh, resumes.", file=sys.stderr)
        return 130
    return int(failed)


def _check(settings: Settings) -> None:
    for family in settings.family_names([]):
        generator(family)
    for evaluator in settings.evaluators:
        plug_in(evaluator)


def _parser() -> argparse.ArgumentParser:
    names = runner.experiment_names()
    listing = "".join(f"\n  {name:25}{runner.summary(name)}" for name in names)
    parser = argparse.ArgumentParser(
        prog="python -m experiments",
        description="Compare aberth and fastevalhss with their peers.",
        epilog=f"experiments:{listing}\n\nfamilies:\n  {', '.join(FAMILIES)}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("name", choices=[*names, "all"], metavar="NAME", help="an experiment, or all")
    add("folder", nargs="?", type=Path, metavar="FOLDER", help="the .pol files for suite")
    add("--quick", action="store_true", help="small sizes: all takes under three minutes")
    for flag, kind, text in [
        ("--families", str, "the kinds of polynomial, or all"),
        ("--degrees", _degree, "the degrees or matrix sizes, such as 100,2^14"),
        ("--methods", str, "run only these, such as aberth,mpsolve"),
        ("--only", str, "the figures or suite files to run, by name or pattern"),
    ]:
        add(flag, nargs="+", action=_Split, const=kind, default=[], metavar="A,B", help=text)
    add(
        "--evaluator",
        action="append",
        default=[],
        dest="evaluators",
        metavar="MODULE:NAME",
        help="add your own: a callable from coefficients to an evaluator",
    )
    add(
        "--family",
        action="append",
        default=[],
        dest="own_families",
        metavar="MODULE:NAME",
        help="add your own: a callable from a degree and a random generator to a polynomial",
    )
    add("--seed", type=seed, default=0, help="of the random inputs (default 0)")
    add(
        "--digits",
        type=count,
        default=15,
        help="asked in evaluation, scaling, hard and suite (default 15)",
    )
    add("--out", type=Path, default=Path("results"), help="the folder to write (default results)")
    add("--time-limit", type=amount, metavar="SECONDS", help="for one timed call; inf lifts it")
    add("--memory-limit", type=count, metavar="GB", help="default: 80%% of the machine's memory")
    add("--fresh", action="store_true", help="measure again the cases that are in the CSV file")
    add("--redraw", action="store_true", help="only make the table and plots from the CSV file")
    return parser


class _Split(argparse.Action):
    """A list, with commas or spaces between its items, each converted by ``const``."""

    def __call__(self, parser, namespace, values, option_string=None):  # type: ignore[no-untyped-def]
        try:
            items = [self.const(item) for value in values for item in value.split(",") if item]
        except ValueError:
            parser.error(f"{option_string} takes positive integers, such as 100 or 2^14")
        setattr(namespace, self.dest, list(dict.fromkeys(getattr(namespace, self.dest) + items)))


# argparse names these converters in its messages: "invalid count value".
def amount(text: str) -> float:
    if not float(text) > 0:
        raise ValueError
    return float(text)


def count(text: str) -> int:
    amount(text)
    return int(text)


def seed(text: str) -> int:
    return 0 if int(text) == 0 else count(text)


def _degree(text: str) -> int:
    base, _, power = text.partition("^")
    return count(base) ** min(count(power or "1"), 64)


if __name__ == "__main__":
    sys.exit(main())
