"""The addresses of a study. Each begins with a token, and none names a file of the user's."""

import asyncio
import errno
import hmac
import json
import logging
import re
import signal
import socket
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler

from .._errors import IQAError, IQAWarning
from ._overview import export, overview
from ._study import NO_CONSENT, Study

DEFAULT_PORT = 8765
LARGEST_BODY = 4096
LARGEST_HEADERS = 32768
_PAGES, _WIDGET = Path(__file__).with_name("pages"), Path(__file__).parents[1] / "_rating"
_FILES = {
    **{name: _PAGES / name for name in ("observer.js", "teacher.js", "page.css")},
    **{name: _WIDGET / name for name in ("widget.js", "widget.css")},
}
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class _Handler(RequestHandler):
    def initialize(self, study: Study) -> None:
        self.study = study

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        token = self.request.path.removeprefix("/").partition("/")[0].encode()
        self.is_teacher = hmac.compare_digest(token, self.study.teacher_token.encode())
        if not self.is_teacher and not hmac.compare_digest(token, self.study.token.encode()):
            raise HTTPError(404)

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish("Nothing is here. Check the link." if status_code == 404 else f"Error {status_code}.")

    async def get(self) -> None:
        _, slash, name = self.request.path[1:].partition("/")
        if not slash:
            self.redirect(f"{self.request.path}/")
        elif name == "overview" and self.is_teacher:
            self.finish(await asyncio.to_thread(overview, self.study))
        elif name == "votes.csv" and self.is_teacher:
            self.set_header("Content-Type", "text/csv; charset=utf-8")
            self.finish(await asyncio.to_thread(export, self.study))
        elif name == "consent":
            try:
                self.finish(self.study.consent())
            except IQAError:
                self._refuse(503, NO_CONSENT)
        elif not name or name in _FILES:
            file = _FILES[name] if name else _PAGES / ("teacher.html" if self.is_teacher else "observer.html")
            self.set_header("Content-Type", f"{_TYPES[file.suffix]}; charset=utf-8")
            self.finish(file.read_bytes())
        else:
            raise HTTPError(404)

    async def post(self) -> None:
        name = self.request.path[1:].partition("/")[2]
        if name not in (("leave_out",) if self.is_teacher else ("join", "screen")):
            raise HTTPError(404)
        try:
            message = json.loads(self.request.body)
        except (ValueError, RecursionError):
            message = None
        if not isinstance(message, dict):
            return self._refuse(400, "The request is not a JSON object.")
        # Only a page that no program is driving says so. All else is marked as simulated.
        key, person = message.get("key"), message.get("person") is True
        if name == "join":
            try:
                agreed_to = message.get("consent")
                await asyncio.to_thread(self.study.join, message.get("name"), key, person=person, agreed_to=agreed_to)
            except IQAError as error:
                return self._refuse(400, str(error))
        observer = self.study.observers.get(key) if isinstance(key, str) else None
        if observer is None:
            return self._refuse(403, "This study does not know you yet. Give a name or code.")
        if self.is_teacher:
            try:
                await asyncio.to_thread(self.study.leave_out, observer, str(message.get("reason") or ""))
            except IQAError as error:
                self._refuse(503, str(error))
        else:
            self.finish(await asyncio.to_thread(self.study.answer, observer, message, person=person))

    def _refuse(self, status: int, problem: str) -> None:
        self.set_status(status)
        self.finish({"problem": problem})


def serve(study: Study, host: str, port: int | None, announce: Callable[[str, str], None]) -> None:
    """Serve until Ctrl+C or SIGTERM. ``announce`` is given the observers' link and the teacher's."""
    sockets = _listen(host, (study.port or DEFAULT_PORT) if port is None else port)
    port = sockets[0].getsockname()[1]
    study.remember(port=port)
    address = f"http://{name_in_link(host)}:{port}"

    async def run() -> None:
        # No log of requests: their addresses hold the tokens.
        application = Application([(".*", _Handler, {"study": study})], log_function=lambda handler: None)
        limits: dict[str, Any] = {"max_body_size": LARGEST_BODY, "max_header_size": LARGEST_HEADERS}
        server = HTTPServer(application, **limits, body_timeout=30, idle_connection_timeout=120)
        server.add_sockets(sockets)
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        for number in handlers:  # a script's background job begins with SIGINT ignored
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        announce(f"{address}/{study.token}/", f"{address}/{study.teacher_token}/")
        await stop.wait()
        server.stop()
        await server.close_all_connections()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

    for name in "tornado.application", "tornado.general", "asyncio":
        logging.getLogger(name).addFilter(_without_secrets)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        # The teacher's page shows what the analysis would warn of, such as an image with one vote.
        with warnings.catch_warnings(action="ignore", category=IQAWarning):
            asyncio.run(run())
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _without_secrets(record: logging.LogRecord) -> bool:
    """The report of a failed request holds its address. Tokens and keys are long runs of hexadecimal digits."""
    record.msg = re.sub("[0-9a-fA-F]{10,}", "...", logging.Formatter().format(record))
    record.args, record.exc_info, record.exc_text = (), None, None
    return True


def name_in_link(host: str) -> str:
    if host in ("", "0.0.0.0", "::"):
        return socket.gethostname()
    return f"[{host}]" if ":" in host else host


def _listen(host: str, port: int) -> list[socket.socket]:
    try:
        return bind_sockets(port, host)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise IQAError(f"The port {port} is not free. Choose another with --port; 0 takes any.") from error
        raise IQAError(f"Cannot listen on {host!r} ({error}). Give --host an address of this computer.") from error
