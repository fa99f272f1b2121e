"""A stand-in for USGS's OGC API and NYISO's archive, on the loopback interface.

with Loopback(page_size=1000) as server:
    server.add_rdb(real_data / "usgs/01327750_fort_edward.rdb")
    server.add_archives(real_data / "nyiso/realtime")
    server.fail(status(503), truncated)  # the next two requests
    fetch_usgs("01327750", (2000, 2017), raw_dir, server.usgs_url)
"""

import io
import json
import random
import threading
import zipfile
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

NYISO_HEADER = (
    '"Time Stamp","Name","PTID","LBMP ($/MWHr)",'
    '"Marginal Cost Losses ($/MWHr)","Marginal Cost Congestion ($/MWHr)"'
)


@dataclass(frozen=True)
class Request:
    path: str  # with its query
    headers: dict[str, str]


@dataclass(frozen=True)
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    silent: bool = False  # nothing is sent until the server stops


Fault = Callable[[Reply], Reply]  # turns the right reply into a wrong one


def healthy(reply: Reply) -> Reply:
    return reply


def status(code: int, retry_after: str | None = None, body: bytes = b"{}") -> Fault:
    return lambda _: Reply(body, code, {"Retry-After": retry_after} if retry_after else {})


def redirect(url: str) -> Fault:
    return lambda _: Reply(status=302, headers={"Location": url})


def next_link(url: str) -> Fault:
    links = {"links": [{"rel": "next", "href": url}]}
    return lambda reply: Reply(json.dumps(json.loads(reply.body) | links).encode())


def truncated(reply: Reply) -> Reply:
    """The connection closes before the promised length."""
    return replace(halved(reply), headers={"Content-Length": str(len(reply.body))})


def halved(reply: Reply) -> Reply:
    """Half of the body, passed off as all of it."""
    return Reply(reply.body[: len(reply.body) // 2])


def web_page(_: Reply) -> Reply:
    return Reply(b"<!DOCTYPE html><html><body>We have moved.</body></html>")


def empty(_: Reply) -> Reply:
    return Reply()


def silence(_: Reply) -> Reply:
    return Reply(silent=True)


def made_up_archive(year: int, month: int, kind: str = "realtime", hours: int = 1) -> bytes:
    """An archive in NYISO's form, with the month's first hours: CAPITL at 20, N.Y.C. at 30."""
    minutes = range(5, 60 * hours + 5, 5) if kind == "realtime" else range(0, 60 * hours, 60)
    stamps = [datetime(year, month, 1) + timedelta(minutes=n) for n in minutes]
    rows = [
        f'"{stamp:%m/%d/%Y %H:%M:%S}","{zone}",61757,{price},0.00,0.00'
        for stamp in stamps
        for zone, price in (("CAPITL", 20), ("N.Y.C.", 30))
    ]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{year}{month:02}01{kind}_zone.csv", "\r\n".join([NYISO_HEADER, *rows]))
    return buffer.getvalue()


class Loopback:
    def __init__(self, page_size: int = 5000) -> None:
        self.page_size = page_size
        self.requests: list[Request] = []
        self.archives: dict[str, bytes] = {}
        self._days: list[dict[str, str | None]] = []
        self._faults: deque[Fault] = deque()
        self._lock = threading.Lock()
        self._stopping = threading.Event()

    def __enter__(self) -> "Loopback":
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                owner._serve(self)

            def log_message(self, *_: object) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._thread = threading.Thread(target=self._server.serve_forever, args=(0.01,))
        self._thread.start()
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.usgs_url, self.nyiso_url = f"{self.url}/ogcapi/v1", f"{self.url}/public/csv"
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._server.shutdown()
        self._server.server_close()
        self._thread.join()

    def add_site(
        self, site: str, flows_ft3s: Mapping[str, str | None], series: str = "series-a"
    ) -> None:
        """Serve these values, by ISO date, out of order as the service does."""
        shared = {
            "monitoring_location_id": f"USGS-{site}",
            "time_series_id": series,
            "parameter_code": "00060",
            "statistic_id": "00003",
            "unit_of_measure": "ft^3/s",
        }
        self._days += [shared | {"time": day, "value": flow} for day, flow in flows_ft3s.items()]
        random.Random(0).shuffle(self._days)

    def add_rdb(self, path: Path) -> None:
        """Serve a daily RDB file of one site, whose first parameter is discharge."""
        lines = path.read_text().splitlines()
        rows = [f"{line}\t".split("\t") for line in lines if line.startswith("USGS")]
        flows = {row[2]: row[3] if row[3][:1].isdigit() else None for row in rows}
        self.add_site(rows[0][1], flows)

    def add_archives(self, folder: Path) -> None:
        self.archives |= {path.name: path.read_bytes() for path in folder.glob("*.zip")}

    def add_made_up_year(self, year: int, kind: str = "realtime") -> None:
        for month in range(1, 13):
            self.archives[f"{year}{month:02}01{kind}_zone_csv.zip"] = made_up_archive(
                year, month, kind
            )

    def fail(self, *faults: Fault) -> None:
        """Apply each fault to one of the next requests, in turn."""
        self._faults.extend(faults)

    def _serve(self, handler: BaseHTTPRequestHandler) -> None:
        with self._lock:
            self.requests.append(Request(handler.path, dict(handler.headers)))
            fault = self._faults.popleft() if self._faults else healthy
        reply = fault(self._answer(handler.path))
        if reply.silent:
            self._stopping.wait()
            return
        handler.send_response(reply.status)
        for name, value in ({"Content-Length": str(len(reply.body))} | reply.headers).items():
            handler.send_header(name, value)
        handler.end_headers()
        handler.wfile.write(reply.body)

    def _answer(self, target: str) -> Reply:
        url = urlsplit(target)
        if url.path == "/ogcapi/v1/collections/daily/items":
            return self._page(url.path, dict(parse_qsl(url.query)))
        for name, archive in self.archives.items():
            if url.path == f"/public/csv/{name[8:].partition('_')[0]}/{name}":
                return Reply(archive)
        return Reply(status=404)

    def _page(self, path: str, query: dict[str, str]) -> Reply:
        first, last = query["datetime"].split("/")
        filters = ("monitoring_location_id", "parameter_code", "statistic_id")
        days = [
            day
            for day in self._days
            if all(day[key] == query[key] for key in filters) and first <= str(day["time"]) <= last
        ]
        start = int(query.get("offset", 0))
        stop = start + min(self.page_size, int(query.get("limit", 10)))
        features = [{"type": "Feature", "properties": day} for day in days[start:stop]]
        links = [{"rel": "self", "href": f"{self.url}{path}?{urlencode(query)}"}]
        if stop < len(days):
            onward = urlencode(query | {"offset": str(stop)})
            links.append({"rel": "next", "href": f"{self.url}{path}?{onward}"})
        page = {"type": "FeatureCollection", "features": features, "links": links}
        return Reply(json.dumps(page | {"numberReturned": len(features)}).encode())
