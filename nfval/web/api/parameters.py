"""Reads query parameters. One that is unknown is refused, as ignoring it would mislead."""

import difflib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Query, Request
from pydantic import AfterValidator, Field, TypeAdapter, ValidationError

from nfval.store.files import storable
from nfval.store.views.catalogue import VIEWS
from nfval.store.views.paging import LARGEST_INTEGER
from nfval.web.limits import MOST_ROWS_PER_PAGE

PAGING = ("limit", "offset", "format")
_MOST_VALUES = 500

Form = Annotated[Literal["json", "csv"], Query(alias="format")]


@dataclass(frozen=True)
class _Paging:
    limit: int
    offset: int
    form: str


async def _paging(
    limit: Annotated[int, Query(ge=0, le=MOST_ROWS_PER_PAGE, description="Rows a page.")] = 100,
    offset: Annotated[int, Query(ge=0, le=LARGEST_INTEGER, description="Rows to skip.")] = 0,
    form: Form = "json",
) -> _Paging:
    return _Paging(limit, offset, form)


Paging = Annotated[_Paging, Depends(_paging)]


def only(*names: str) -> list[Any]:
    """A route's dependencies, if it takes these query parameters and no others."""

    async def check(request: Request) -> None:
        _check_names(request, names)

    return [Depends(check)]


def _check_names(request: Request, single: Collection[str], repeated: Collection[str] = ()) -> None:
    seen = set()
    for name, _ in request.query_params.multi_items():
        if name not in single and name not in repeated:
            close = difflib.get_close_matches(name[:100], [*single, *repeated])
            hint = f". Did you mean {' or '.join(close)}?" if close else ""
            raise HTTPException(422, f"{name[:100]}: there is no such parameter{hint}")
        if name in seen and name not in repeated:
            raise HTTPException(422, f"{name}: it may be given only once")
        seen.add(name)


def plain_text(text: str) -> str:
    if storable(text) != text:
        raise ValueError("it holds a NUL or a broken character")
    return text


def _in_utc(time: datetime) -> datetime:
    try:
        return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    except OverflowError:
        raise ValueError("the year is out of range") from None


def _as_written(text: str) -> datetime:
    # Not Pydantic's own parser, which takes "1979" for seconds since 1970.
    return _in_utc(datetime.fromisoformat(text))


_VALUES: dict[type, TypeAdapter[Any]] = {
    str: TypeAdapter(Annotated[str, AfterValidator(plain_text)]),
    bool: TypeAdapter(bool),
    int: TypeAdapter(Annotated[int, Field(ge=0, le=LARGEST_INTEGER)]),
    float: TypeAdapter(Annotated[float, Field(allow_inf_nan=False)]),
    datetime: TypeAdapter(
        Annotated[
            str, Field(json_schema_extra={"format": "date-time"}), AfterValidator(_as_written)
        ]
    ),
}


@cache
def _range_ends(view: str) -> dict[str, tuple[str, int]]:
    """By parameter, its column and which end of the range it gives."""
    return {
        f"{name}_{suffix}": (name, end)
        for name, kind in VIEWS[view].columns.items()
        if kind not in (str, bool)
        for end, suffix in enumerate(("min", "max"))
    }


def read_filters(request: Request, view: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The filters and ranges of `read_page`."""
    columns, ends = VIEWS[view].columns, _range_ends(view)
    _check_names(request, {*PAGING, *ends}, columns)
    given = request.query_params.multi_items()
    if len(given) > _MOST_VALUES:
        raise HTTPException(422, f"a request may have {_MOST_VALUES} query parameters")
    filters: dict[str, Any] = {}
    ranges: dict[str, Any] = {}
    for parameter, text in given:
        if parameter in PAGING:
            continue
        name, end = ends.get(parameter, (parameter, None))
        try:
            value = _VALUES[columns[name]].validate_python(text)
        except ValidationError as error:
            raise HTTPException(422, f"{parameter}: {error.errors()[0]['msg']}") from None
        if end is None:
            filters.setdefault(name, []).append(value)
        else:
            ranges.setdefault(name, [None, None])[end] = value
    return filters, ranges


def filter_parameters(view: str) -> Iterable[dict[str, Any]]:
    """What `read_filters` takes, for the OpenAPI document."""
    schemas = {kind: adapter.json_schema() for kind, adapter in _VALUES.items()}
    columns = VIEWS[view].columns
    for name, kind in columns.items():
        schema = schemas[kind] if kind is bool else {"type": "array", "items": schemas[kind]}
        yield {"name": name, "in": "query", "schema": schema}
    for parameter, (name, end) in _range_ends(view).items():
        description = f"{name} is at {'most' if end else 'least'} this."
        schema = schemas[columns[name]]
        yield {"name": parameter, "in": "query", "schema": schema, "description": description}
