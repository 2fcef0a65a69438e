"""Reads an upload into one temporary file.

Starlette's own parser holds each small file in memory and opens a file for each large one, which
thousands of records would exhaust. It also takes a body that was cut short for a whole one.
"""

import io
from typing import IO, Any

from fastapi import HTTPException, Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from nfval.web import limits

_MOST_FIELDS = 20
_LARGEST_TEXT_BYTES = 2**14


class _Stretch(io.RawIOBase):
    """One file's bytes within the temporary file."""

    def __init__(self, spool: IO[bytes], start: int, end: int) -> None:
        self._spool, self._position, self._end = spool, start, end

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._spool.seek(self._position)
        data = self._spool.read(min(len(buffer), self._end - self._position))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


class ReceivedForm:
    def __init__(self, spool: IO[bytes]) -> None:
        self.fields: dict[str, str] = {}
        self.files: list[tuple[str, Any]] = []
        self._spool = spool
        self._headers = bytearray()
        self._start = 0
        self._is_whole = False

    async def read(self, request: Request) -> None:
        media_type, options = parse_options_header(request.headers.get("content-type"))
        if media_type.lower() != b"multipart/form-data" or not options.get(b"boundary"):
            raise HTTPException(400, "send the files as multipart/form-data")
        callbacks: Any = {
            "on_header_field": self._on_header_text,
            "on_header_value": self._on_header_text,
            "on_header_end": lambda: self._on_header_text(b"\n", 0, 1),
            "on_part_data": lambda data, start, end: self._spool.write(data[start:end]),
            "on_part_end": self._on_part_end,
            "on_end": self._on_end,
        }
        try:
            parser = MultipartParser(options[b"boundary"], callbacks)
            async for chunk in request.stream():
                await run_in_threadpool(parser.write, chunk)
        except (FormParserError, ClientDisconnect):
            self._is_whole = False
        except OSError as error:
            raise HTTPException(503, f"the upload cannot be kept: {error.strerror}") from None
        if not self._is_whole:
            raise HTTPException(400, "the upload is malformed or was cut short; nothing was loaded")

    def _on_header_text(self, data: bytes, start: int, end: int) -> None:
        self._headers += data[start:end]
        if len(self._headers) > _LARGEST_TEXT_BYTES:
            raise HTTPException(400, "a file's name is too long")

    def _on_end(self) -> None:
        self._is_whole = True

    def _on_part_end(self) -> None:
        options = self._disposition()
        start, end = self._start, self._spool.tell()
        self._start, self._headers = end, bytearray()
        name = options.get(b"name", b"").decode(errors="replace")
        stretch = _Stretch(self._spool, start, end)
        if name == "files":
            self._add_file(options.get(b"filename", b"").decode(errors="replace"), stretch)
        elif b"filename" in options:
            raise HTTPException(422, f"{name}: files go in the field 'files'")
        elif name in self.fields:
            raise HTTPException(422, f"{name}: it may be given only once")
        elif end - start > _LARGEST_TEXT_BYTES or len(self.fields) == _MOST_FIELDS:
            raise HTTPException(422, f"{name}: the fields are too long or too many")
        else:
            self.fields[name] = stretch.readall().decode(errors="replace")

    def _disposition(self) -> dict[bytes, bytes]:
        header = b"content-disposition"
        for line in bytes(self._headers).split(b"\n"):
            if line.lower().startswith(header):
                return parse_options_header(line[len(header) :])[1]
        return {}

    def _add_file(self, name: str, content: _Stretch) -> None:
        if not name:
            raise HTTPException(422, "files: each must be a file with a name")
        if len(self.files) == limits.MOST_UPLOADED_FILES:
            most = limits.MOST_UPLOADED_FILES
            raise HTTPException(413, f"an upload may hold {most} files; send more as a zip")
        self.files.append((name, content))
