"""Describes nfval's public surface, a line for each thing, and keeps it in surface.txt.

    python -m tests.promises.surface

A line's parts are split by spaces. `0:name` has a fixed place, and `name!` is required.
"""

import dataclasses
import inspect
import pkgutil
import re
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import typer

import nfval
from nfval.cli.app import app
from nfval.models.registry import model_names
from nfval.store.database import Store
from nfval.store.views.catalogue import VIEWS
from nfval.store.views.named_queries import named_queries
from nfval.web.app import create_app

PINNED = Path(__file__).with_name("surface.txt")
ROOT = Path(__file__).resolve().parents[2]
# Users read these and never build one, so a new field breaks nothing.
RESULTS = (
    "nfval.jobs.ingest.IngestSummary",
    "nfval.jobs.validate.ModelCoverage",
    "nfval.stats.mixed.MixedEffects",
)
# What a user's own model meets, beyond the docs' examples.
FOR_MODELS = (
    "nfval.models.inputs.Inputs",
    "nfval.models.simulator.Options",
    "nfval.models.simulator.Simulator",
    "nfval.motion.keys.MeasureKey",
    "nfval.motion.motion.Motion",
)


def commands(command, name="nfval"):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    parts = [f"{place}:argument" + "!" * p.required for place, p in enumerate(arguments)]
    for option in (p for p in command.params if p not in arguments):
        parts += [flag + "!" * option.required for flag in (*option.opts, *option.secondary_opts)]
    yield f"command {name}", parts
    for child_name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{name} {child_name}")


def _parameters(function):
    parts = []
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        is_plain = isinstance(p.default, str | int | float | None)
        is_required = p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        default = f"={p.default!r}".replace(" ", "") if is_plain else "!" * is_required
        parts.append(f"{place}:" * (p.kind < p.KEYWORD_ONLY) + p.name + default)
    return parts


def _names_in_examples():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        text = page.read_text(encoding="utf-8")
        for module, names in re.findall(r"^from (nfval\S*) import (\([^)]*|.*)", text, re.M):
            yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))


def python_names():
    exported = (f"nfval.{name}" for name in nfval.__all__)
    for name in {*exported, *_names_in_examples(), *RESULTS, *FOR_MODELS}:
        thing = pkgutil.resolve_name(name)
        if not inspect.isclass(thing):
            yield f"python {name}", _parameters(thing)
            continue
        parts = [] if issubclass(thing, Exception) else _parameters(thing)
        if name in RESULTS:
            parts = [f".{field.name}" for field in dataclasses.fields(thing)]
        for member, value in vars(thing).items():
            if isinstance(value, property) and not member.startswith("_"):
                parts.append(f".{member}")
            elif inspect.isfunction(value) and not member.startswith("_"):
                yield f"python {name}.{member}", _parameters(value)
        yield f"python {name}", parts


def routes(store):
    document = create_app(store, run_jobs=False).openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            given = operation.get("parameters", ())
            parts = [p["name"] + "!" * p.get("required", False) for p in given]
            yield f"route {method.upper()} {path}", parts
    for name, schema in document["components"]["schemas"].items():
        yield f"body {name}", list(schema.get("properties", ()))


def views(database):
    for view in VIEWS:
        columns = database.sql(f"SELECT * FROM {view} LIMIT 0").columns
        yield f"view {view}", [f"{place}:{column}" for place, column in enumerate(columns)]
    for name in named_queries():
        yield f"query {name}", list(database.sql(name).columns)


def current(folder):
    with closing(Store(folder / "nfval.db")) as store, nfval.connect(store.path) as database:
        described = [*commands(typer.main.get_command(app)), *python_names(), *routes(store)]
        return dict(sorted([*described, *views(database), ("models", model_names())]))


def pinned():
    lines = (line.partition(" |") for line in PINNED.read_text(encoding="utf-8").splitlines())
    return {thing: parts.split() for thing, _, parts in lines}


def breaks(before, now):
    """The changes that would stop a program written against `before`."""
    found = [f"{thing} is gone" for thing in before if thing not in now]
    for thing in before.keys() & now.keys():
        names = {part.partition("=")[0] for part in now[thing]}
        for part in before[thing]:
            # What was required may become optional.
            if part not in now[thing] and not (part.endswith("!") and part[:-1] in names):
                found.append(f"{thing} has lost {part}")
        demanded = [part for part in now[thing] if part.endswith("!") and part not in before[thing]]
        found += [f"{thing} now needs {part}" for part in demanded]
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        surface = current(Path(scratch))
    if problems := breaks(pinned(), surface):
        sys.exit("\n".join(problems))
    lines = (" ".join((thing, "|", *parts)) + "\n" for thing, parts in surface.items())
    PINNED.write_text("".join(lines), encoding="utf-8")
