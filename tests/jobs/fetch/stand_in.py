"""A server on loopback that answers as it is told to, and notes what it was asked."""

import csv
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

EVENTS = "/fdsnws/event/1/query"
STATIONS = "/fdsnws/station/1/query"
DATA = "/fdsnws/dataselect/1/query"
RECORDS = "/wserv/records/query"


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    # Before the headers, and before each byte.
    silent_s: float = 0
    trickle_s: float = 0
    # Only this many bytes are sent.
    cut_at: int | None = None


class Asked(NamedTuple):
    method: str
    path: str
    query: dict
    body: str


class StandIn:
    def __init__(self):
        self.asked, self._routes, self._closing = [], [], threading.Event()
        serve = self._serve

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                with suppress(ConnectionError):
                    serve(self)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def on(self, path, *answers, method="GET", **query):
        """Answers in turn, and then the last again. One may be a function of what was asked.

        The latest rule that fits wins, and all else gets 404.
        """
        self._routes.insert(0, (method, path, query, list(answers)))

    def count(self, part):
        return sum(part in each.path for each in self.asked)

    def replay(self, folder):
        """Each recorded host is a folder of this server, but for ComCat, which is its root."""
        with (folder / "index.csv").open(newline="") as index:
            rows = list(csv.DictReader(index))
        for row in rows:
            url = urlsplit(row["url"])
            query = dict(parse_qsl(url.query))
            if url.path == EVENTS and "eventid" not in query:
                continue
            body = (folder / row["body_file"]).read_bytes() if row["body_file"] else b""
            headers = {"Location": row["location"]} if row["location"] else {}
            answer = Answer(body, int(row["status"]), headers)
            root = "" if url.hostname == "earthquake.usgs.gov" else f"/{url.hostname}"
            telling = {name: query[name] for name in ("eventid", "rettype") if name in query}
            # One centre was asked of two earthquakes, which their dates tell apart.
            if day := query.get("starttime", row["request_body"].rpartition(" ")[2])[:10]:
                telling["day"] = day
            self.on(root + url.path, answer, method=row["method"], **telling)

    def answer_to(self, path, **query):
        return self._answer(Asked("GET", path, query, ""))

    def _answer(self, asked):
        day = asked.query.get("starttime", asked.body.rpartition(" ")[2])[:10]
        given = (asked.query | {"day": day}).items()
        for method, path, query, answers in self._routes:
            if (method, path) == asked[:2] and query.items() <= given:
                answer = answers.pop(0) if len(answers) > 1 else answers[0]
                answer = answer(asked) if callable(answer) else answer
                return Answer(answer) if isinstance(answer, bytes) else answer
        return Answer(b"Error 404: Not Found", 404)

    def _serve(self, handler):
        url = urlsplit(handler.path)
        body = handler.rfile.read(int(handler.headers["Content-Length"] or 0)).decode()
        asked = Asked(handler.command, url.path, dict(parse_qsl(url.query)), body)
        self.asked.append(asked)
        answer = self._answer(asked)
        self._closing.wait(answer.silent_s)
        handler.send_response(answer.status)
        for name, value in ({"Content-Length": len(answer.body)} | answer.headers).items():
            if value is not None:
                handler.send_header(name, value)
        handler.end_headers()
        sent = answer.body[: answer.cut_at]
        for part in [bytes([byte]) for byte in sent] if answer.trickle_s else [sent]:
            self._closing.wait(answer.trickle_s)
            handler.wfile.write(part)
