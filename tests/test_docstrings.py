"""Every public name has an example that runs, and ``help()`` shows no internals."""

import doctest
import inspect
import pickle
import pydoc
import re

import pytest

import aberth
import fastevalhss

LONGEST_SIGNATURE = 200
INTERNALS = re.compile(r"NDArray|ndarray\[|_Supports|_NestedSequence|__dataclass|\b_discs\b")

each_public_name = pytest.mark.parametrize(
    "thing",
    [getattr(package, name) for package in (aberth, fastevalhss) for name in package.__all__],
    ids=lambda thing: thing.__name__,
)


def members(thing):
    """The public methods and properties that a class of ours has from our code."""
    for name in dir(thing) if inspect.isclass(thing) else ():
        member = inspect.getattr_static(thing, name)
        function = getattr(member, "fget", getattr(member, "func", member))
        ours = str(getattr(function, "__module__", "")).startswith(("aberth", "fastevalhss"))
        if name[0] != "_" and inspect.isfunction(function) and ours:
            yield getattr(thing, name)


@each_public_name
def test_the_examples_run(thing):
    assert re.search(r"^Examples\n--------\n.*^>>> ", inspect.cleandoc(thing.__doc__), re.M | re.S)
    report = []
    for each in thing, *members(thing):
        name = getattr(each, "__qualname__", thing.__name__)
        examples = doctest.DocTestParser().get_doctest(each.__doc__ or "", {}, name, None, 0)
        doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    assert not report, "".join(report)


@each_public_name
def test_help_is_short_and_shows_no_internals(thing):
    text = pydoc.render_doc(thing, renderer=pydoc.plaintext)
    assert INTERNALS.findall(text) == []
    assert [member for member in members(thing) if not inspect.getdoc(member)] == []
    if thing is not aberth.ConvergenceWarning:  # It has the signature of a built-in class.
        for each in filter(callable, (thing, *members(thing))):
            assert len(str(inspect.signature(each))) <= LONGEST_SIGNATURE, each


@each_public_name
def test_a_name_is_found_where_it_says_it_lives(thing):
    assert pickle.loads(pickle.dumps(thing)) is thing


def test_help_lists_the_members_that_are_public():
    own = [name for name in vars(aberth.Solution) if name[0] != "_"]
    assert dir(aberth.Solution) == sorted(own)
    assert dir(aberth.Secular) == ["a", "b"]
