"""A server on loopback that answers only the page that it gave out."""

import json
import secrets
import threading
import webbrowser
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from hrv_sklearn._optional import import_extra
from hrv_sklearn.review._session import Review

_MOST_BYTES = 100_000  # In the body of a request.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server(ThreadingHTTPServer):
    """Every path begins with a random token. No part of a request ever names a file."""

    review: Review

    def __init__(self, port: int) -> None:
        own = Path(__file__).parent
        bokeh = Path(str(import_extra("bokeh", "review").__file__)).parent / "server/static/js"
        self.files = {"": own / "page.html"}
        self.files |= {name: own / name for name in ("page.js", "charts.js", "page.css")}
        self.files |= {name: bokeh / name for name in ("bokeh.min.js", "bokeh-api.min.js")}
        self.token = secrets.token_urlsafe(24)
        self.lock = threading.Lock()  # One request at a time reads or changes the edits.
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise OSError(f"Port {port} cannot be used: {error.strerror}. Change --port.") from None

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.server_port}/{self.token}/"

    def run(self, *, opens_browser: bool) -> None:
        """Serve until Ctrl+C, and let an edit that is under way finish."""
        if opens_browser:  # A browser in a terminal would block until it is closed.
            threading.Thread(target=webbrowser.open, args=[self.address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            self.serve_forever()
        self.lock.acquire()


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 60

    def do_GET(self) -> None:
        if (route := self._route()) is None:
            return
        name, query = route
        review = self.server.review
        calls = {"recordings": review.recordings, "view": review.view}
        calls |= {"doubt": review.next_doubt, "snap": review.snap}
        if file := self.server.files.get(name):
            self._send(HTTPStatus.OK, file.read_bytes(), _TYPES[file.suffix])
        elif name in calls:
            self._call(calls[name], lambda: {key: float(v) for key, v in parse_qsl(query)})
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if (route := self._route()) is None:
            return
        calls = {"put": self.server.review.put, "drop": self.server.review.drop}
        length = self.headers.get("Content-Length", "")
        if route[0] not in calls:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        elif not length.isdecimal() or int(length) > _MOST_BYTES:
            self._refuse(HTTPStatus.BAD_REQUEST, "The request has no length, or is too long.")
        else:
            self._call(calls[route[0]], lambda: json.loads(self.rfile.read(int(length))))

    def _route(self) -> tuple[str, str] | None:
        """The name and the query of an allowed request. Any other is refused."""
        path, _, query = self.path.partition("?")
        token, slash, name = path[1:].partition("/")
        host, port = self.headers.get("Host"), self.server.server_port
        # A site whose name resolves to this machine still sends its own name as the host.
        is_local = host in (f"127.0.0.1:{port}", f"localhost:{port}")
        is_own = self.headers.get("Origin", f"http://{host}") == f"http://{host}"
        has_token = secrets.compare_digest(token.encode(), self.server.token.encode())
        if is_local and is_own and has_token and slash:
            return name, query
        self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that the command printed.")
        return None

    def _call(self, function: Any, read_arguments: Any) -> None:
        try:
            arguments = read_arguments()
            with self.server.lock:
                answer = json.dumps(function(**arguments), allow_nan=False, separators=(",", ":"))
        except (ValueError, TypeError, LookupError, OverflowError, OSError, MemoryError) as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error) or type(error).__name__)
        else:
            self._send(HTTPStatus.OK, answer.encode(), "application/json")

    def _refuse(self, status: HTTPStatus, message: str) -> None:
        self._send(status, message.encode(errors="backslashreplace"), "text/plain")

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        with suppress(ConnectionError):  # The tab was closed.
            self.send_response(status)
            own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
            for name, value in (_HEADERS | own).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        """A log would fill the terminal, and hold the token."""
