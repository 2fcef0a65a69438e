"""Counts the steps that a backtracking matcher takes, so that no test needs a clock."""

import re
from re import _compiler, _parser
from re import _constants as op

REPEATS = (op.MAX_REPEAT, op.MIN_REPEAT, op.POSSESSIVE_REPEAT)
CHARACTERS = (op.LITERAL, op.NOT_LITERAL, op.IN, op.ANY)
FILLERS = "10 \t\n.,-+_aAE(/:\"'"
ALPHABET = FILLERS + "".join(map(chr, range(256)))
RUN = 12


class Model:
    """One pattern, matched as Python's engine does but without its shortcuts."""

    def __init__(self, pattern):
        self.tree = _parser.parse(pattern.pattern, pattern.flags)
        self._leaves = {}

    def superlinear_input(self, mode):
        """A text whose run costs more than its length, or None. `mode` is the method called."""
        runs = (run for fewest in (0, 1) for run in self._runs(self.tree, "", fewest))
        for before, filler in dict.fromkeys(runs):
            for start in dict.fromkeys((before, "")):
                for end in ("\1", ")\1\n\1"):
                    short, middle, long = (
                        self._steps(start + filler * count + end, mode)
                        for count in (RUN, 2 * RUN, 3 * RUN)
                    )
                    if (long - middle) - (middle - short) > RUN**2 / 3:
                        return start + filler * 3 + end
        return None

    def _leaf(self, node):
        if id(node) not in self._leaves:
            compiled = _compiler.compile(_parser.SubPattern(self.tree.state, [node]))
            is_bytes = not self.tree.state.flags & (re.UNICODE | re.ASCII)
            self._leaves[id(node)] = (
                (lambda text, at: compiled.match(text.encode("latin-1"), at))
                if is_bytes
                else compiled.match
            )
        return self._leaves[id(node)]

    def _example(self, nodes, fewest=0):
        text = ""
        for node in nodes:
            kind, value = node
            if kind is op.LITERAL:
                text += chr(value)
            elif kind in CHARACTERS:
                text += next((c for c in " " * fewest + ALPHABET if self._leaf(node)(c, 0)), "")
            elif kind in REPEATS:
                text += self._example(value[2], fewest) * max(value[0], fewest)
            elif kind is not op.ASSERT and kind is not op.ASSERT_NOT:
                text += "".join(self._example(part, fewest) for part in _parts(node)[:1])
        return text

    def _runs(self, nodes, before, fewest):
        """For each endless repeat, a text that leads to it and what it may repeat.

        With `fewest` 1, the text also has the optional parts.
        """
        for node in nodes:
            kind, value = node
            if kind in REPEATS and value[1] is op.MAXREPEAT:
                body = value[2]
                if len(body) == 1 and body[0][0] in CHARACTERS:
                    yield from ((before, c) for c in FILLERS if self._leaf(body[0])(c, 0))
                else:
                    yield before, self._example(body)
                if not fewest:
                    yield "", before
            for part in _parts(node):
                yield from self._runs(part, before, fewest)
            before += self._example([node], fewest)

    def _steps(self, text, mode):
        self._text, self._count, start = text, 0, 0
        while start <= len(text):
            ends = self._ends(self.tree.data, start)
            end = next((at for at in ends if mode != "fullmatch" or at == len(text)), None)
            if mode in ("match", "fullmatch") or (mode == "search" and end is not None):
                break
            start = max(start + 1, end or 0)
        return self._count

    def _ends(self, nodes, at, index=0):
        """Where a match may end, in the order of trying."""
        self._count += 1
        if index == len(nodes):
            yield at
            return
        for end in self._node_ends(nodes[index], at):
            yield from self._ends(nodes, end, index + 1)

    def _node_ends(self, node, at):
        kind, value = node
        if kind is op.POSSESSIVE_REPEAT:
            return _first(self._repeat_ends(value, True, at))
        if kind in REPEATS:
            return self._repeat_ends(value, kind is op.MAX_REPEAT, at)
        if kind is op.GROUPREF:
            return [at + 1] * (at < len(self._text))
        if not (parts := _parts(node)):
            found = self._leaf(node)(self._text, at)
            return [found.end()] if found else []
        ends = (end for part in parts for end in self._ends(part.data, at))
        if kind is op.ASSERT or kind is op.ASSERT_NOT:
            return [at] * (bool(_first(ends)) == (kind is op.ASSERT))
        return _first(ends) if kind is op.ATOMIC_GROUP else ends

    def _repeat_ends(self, value, is_greedy, at, done=0):
        least, most, body = value
        if most is not op.MAXREPEAT:
            # A bounded repeat costs a constant, which must be reached within the shortest run.
            most = max(least, min(most, 4))
        if done >= least and not is_greedy:
            yield at
        if done < most:
            for end in self._ends(body.data, at):
                if end > at or done < least:
                    yield from self._repeat_ends(value, is_greedy, end, done + 1)
        if done >= least and is_greedy:
            yield at


def _parts(node):
    """The patterns inside a node. Looking behind costs a constant, so it has none."""
    kind, value = node
    if kind is op.BRANCH:
        return value[1]
    if kind is op.ATOMIC_GROUP:
        return [value]
    looks_ahead = (kind is op.ASSERT or kind is op.ASSERT_NOT) and value[0] > 0
    return [value[-1]] if looks_ahead or kind is op.SUBPATTERN or kind in REPEATS else []


def _first(ends):
    end = next(ends, None)
    return [] if end is None else [end]
