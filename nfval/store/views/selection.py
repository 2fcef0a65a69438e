"""Reads the text of `--where` into a tree of conditions. No part of it is ever run as SQL."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

from nfval.errors import UsageError

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le, ">=": operator.ge, "!=": operator.ne, "<>": operator.ne,
    "==": operator.eq, "<": operator.lt, ">": operator.gt, "=": operator.eq,
}  # fmt: skip
# Well within what SQLite's parser and its count of parameters allow.
DEEPEST_NESTING = 10
MOST_CONDITIONS = 200
MOST_VALUES = 10_000
_WORD = r"""[^\s,()'"<>=!]+"""
_TOKEN = re.compile(rf"""(?P<quoted>'[^']*'|"[^"]*")|(?P<word>{_WORD})|{"|".join(OPERATORS)}|\S""")
_EXAMPLE = '"rrup_km <= 20 and (vs30 >= 760 or mechanism in (reverse, normal))"'
_SHOWN_CHARACTERS = 40


@dataclass(frozen=True)
class Condition:
    column: str
    # One of OPERATORS, or "in".
    sign: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Junction:
    # "and" or "or".
    joiner: str
    parts: tuple[Selection, ...]


Selection = Condition | Junction


def read_selection(text: str) -> Selection:
    """`and` binds tighter than `or`.

    >>> read_selection("vs30 > 760 or depth < 9 and dip in (45, 90)").joiner
    'or'
    """
    if "\0" in text or text.encode(errors="replace").decode() != text:
        raise UsageError("the selection holds a character that is not text")
    return _Parser(text).whole()


def conditions_of(selection: Selection) -> Iterator[Condition]:
    if isinstance(selection, Condition):
        yield selection
    else:
        for part in selection.parts:
            yield from conditions_of(part)


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.finditer(text)
        self._next = next(self._tokens, None)
        self._n_conditions = self._n_values = 0

    def whole(self) -> Selection:
        selection = self._either(0)
        if self._next:
            self._fail("'and', 'or' or the end")
        return selection

    def _either(self, depth: int) -> Selection:
        return self._joined("or", lambda: self._joined("and", lambda: self._term(depth)))

    def _joined(self, joiner: str, read_part: Callable[[], Selection]) -> Selection:
        parts = [read_part()]
        while self._take(joiner):
            parts.append(read_part())
        return Junction(joiner, tuple(parts)) if len(parts) > 1 else parts[0]

    def _term(self, depth: int) -> Selection:
        if not self._take("("):
            return self._condition()
        if depth == DEEPEST_NESTING:
            raise UsageError(f"a selection can nest parentheses at most {DEEPEST_NESTING} deep")
        selection = self._either(depth + 1)
        if not self._take(")"):
            self._fail("'and', 'or' or ')'")
        return selection

    def _condition(self) -> Condition:
        self._n_conditions += 1
        if self._n_conditions > MOST_CONDITIONS:
            raise UsageError(
                f"a selection can have at most {MOST_CONDITIONS} conditions; "
                "write many values of one column as `column in (a, b)`"
            )
        if not (self._next and self._next["word"]) or self._next[0].lower() in ("and", "or", "not"):
            self._fail("a column or '('")
        column = self._advance().lower()
        if sign := self._take(*OPERATORS):
            return Condition(column, sign, (self._value(),))
        if not self._take("in"):
            self._fail(f"<, <=, >, >=, =, != or 'in' after {shortened(column)}")
        if not self._take("("):
            self._fail("'(' after 'in'")
        values = [self._value()]
        while self._take(","):
            values.append(self._value())
        if not self._take(")"):
            self._fail("',' or ')'")
        return Condition(column, "in", tuple(values))

    def _value(self) -> str:
        self._n_values += 1
        if self._n_values > MOST_VALUES:
            raise UsageError(f"a selection can have at most {MOST_VALUES:,} values")
        if not (self._next and self._next.lastgroup):
            self._fail("a closing quote" if self._next and self._next[0] in "'\"" else "a value")
        return self._advance()[1:-1] if self._next["quoted"] else self._advance()

    def _take(self, *wanted: str) -> str | None:
        return self._advance().lower() if self._next and self._next[0].lower() in wanted else None

    def _advance(self) -> str:
        assert self._next
        token, self._next = self._next, next(self._tokens, None)
        return token[0]

    def _fail(self, wanted: str) -> NoReturn:
        token = self._next
        place = f"'{shortened(token.string[token.start() :].strip())}'" if token else "its end"
        raise UsageError(
            f"cannot read the selection at {place}: expected {wanted}. Write it like {_EXAMPLE}"
        )


def shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."
