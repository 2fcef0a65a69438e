"""No pattern of any reader takes more than linear time over a run of one character."""

import ast
import builtins
import re
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

import nfval.formats
from nfval.formats.parsing.volume_text import NUMBER
from tests.formats.backtracking import Model

FOLDER = Path(nfval.formats.__file__).parent
METHODS = ("match", "fullmatch", "search", "findall", "finditer", "sub", "split")
# The helpers that search for a pattern: its place among their arguments, and what they make of it.
HELPERS = {
    "find_text": (0, "{}"),
    "find_number": (0, rf"{{}}[ \t]*({NUMBER})"),
    "split_header": (1, r"^[ \t]*(?:{}).*\n"),
}
MODULES = sorted(
    str(path.relative_to(FOLDER))
    for path in FOLDER.rglob("*.py")
    # Writers are not given files.
    if path.parent.name != "writers"
)


def uses(path):
    """Each pattern of a module, with its line and the method that is called on it."""
    module = import_module("nfval.formats." + path.removesuffix(".py").replace("/", "."))
    # A local variable in a pattern stands for a short word.
    names = defaultdict(lambda: "x", vars(builtins) | vars(module))

    def value(node):
        return eval(compile(ast.Expression(node), path, "eval"), {}, names)

    for call in ast.walk(ast.parse((FOLDER / path).read_text(encoding="utf-8"))):
        if isinstance(call, ast.Attribute) and call.attr in METHODS:
            owner = names[call.value.id] if isinstance(call.value, ast.Name) else None
            if isinstance(owner, re.Pattern):
                yield call.lineno, owner, call.attr
        if not isinstance(call, ast.Call):
            continue
        called = ast.unparse(call.func)
        if called in HELPERS:
            at, form = HELPERS[called]
            yield call.lineno, re.compile(form.format(value(call.args[at])), re.I | re.M), "search"
        elif called in [f"re.{method}" for method in METHODS]:
            flags = [value(each) for each in call.args if re.match(r"re\.[A-Z]", ast.unparse(each))]
            yield call.lineno, re.compile(value(call.args[0]), *flags), call.func.attr
    for held in vars(module).values():
        if isinstance(held, list | tuple):
            # Those in a list are searched for, and those in a tuple matched.
            mode = "search" if isinstance(held, list) else "match"
            yield from ((0, each, mode) for each in held if isinstance(each, re.Pattern))


@pytest.fixture(autouse=True)
def deep_stack():
    """The model nests a few generators for each character that it matches."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(4 * limit)
    yield
    sys.setrecursionlimit(limit)


@pytest.mark.parametrize("path", MODULES)
def test_patterns_are_linear_in_a_run(path):
    slow = [
        f"{path}:{line} {mode} {pattern.pattern} <- {text!r}"
        for line, pattern, mode in uses(path)
        if (text := Model(pattern).superlinear_input(mode))
    ]
    assert not slow, "\n".join(slow)


@pytest.mark.parametrize(
    ("pattern", "mode", "is_slow"),
    [
        (r"\d+\.?\d*", "fullmatch", True),
        (r"\d+(\.\d*)?", "fullmatch", False),
        (r"\s*Hz", "search", True),
        (r"(?<!\s)\s*Hz", "search", False),
        (r"x *,? *y", "match", True),
        (r"x *+,? *y", "match", False),
    ],
)
def test_the_model_tells_slow_from_quick(pattern, mode, is_slow):
    assert bool(Model(re.compile(pattern)).superlinear_input(mode)) == is_slow
