"""Fetching USGS's daily discharge and NYISO's monthly archives, once, into a raw folder."""

import json
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from tqdm import tqdm

from phes.errors import InputError
from phes.files import atomic
from phes.locations import NYISO_URL, USGS_URL
from phes.records import downloaded
from phes.records.flow import site_choice
from phes.records.publishers import AGENCIES
from phes.records.services import manifest
from phes.records.services.transfer import (
    API_KEY_VARIABLE,
    Client,
    NotFoundError,
    Patience,
    TransferError,
)
from phes.records.tables import sources, usgs
from phes.records.tables.formats import read_tables

PAGE_SIZE = 50_000
MAX_PAGES = 2000
_DEFAULT_PATIENCE = Patience()


@dataclass(frozen=True)
class _Wanted:
    """A raw file: where it belongs, how to get it, and how to check one that was saved by hand."""

    path: Path
    url: str
    download: Callable[[Client], bytes]
    check: Callable[[Path], None]


def usgs_path(raw_dir: str | Path, site: str, years: tuple[int, int]) -> Path:
    """Where `fetch_usgs` saves a gauge's years."""
    return downloaded.usgs_files(site, years, raw_dir)[0]


def nyiso_paths(raw_dir: str | Path, years: tuple[int, int]) -> list[Path]:
    """Where `fetch_nyiso` saves the real-time archives."""
    return downloaded.nyiso_files(years, raw_dir)


def fetch_usgs(
    site: str,
    years: tuple[int, int],
    raw_dir: str | Path,
    base_url: str = USGS_URL,
    *,
    patience: Patience = _DEFAULT_PATIENCE,
) -> Path:
    """One file with all pages of a gauge's daily mean discharge."""
    path, number = usgs_path(raw_dir, site, years), downloaded.site_number(site)
    url = (
        f"{base_url.rstrip('/')}/collections/daily/items?f=json"
        f"&monitoring_location_id=USGS-{number}"
        f"&parameter_code={usgs.DISCHARGE}&statistic_id={usgs.DAILY_MEAN}"
        f"&datetime={years[0]}-01-01/{years[1]}-12-31&limit={PAGE_SIZE}"
    )
    key = _api_key()
    advice = (
        f"the key in {API_KEY_VARIABLE} has used up its hourly allowance"
        if key
        else f"USGS allows more requests with a free key: set {API_KEY_VARIABLE} to one"
    )
    download = partial(_merged_pages, url, number, years)
    wanted = _Wanted(path, url, download, partial(_check_usgs, number))
    _provide(Path(raw_dir), wanted, Client(base_url, patience, key, advice))
    return path


def fetch_nyiso(
    years: tuple[int, int],
    raw_dir: str | Path,
    base_url: str = NYISO_URL,
    day_ahead: bool = False,
    *,
    patience: Patience = _DEFAULT_PATIENCE,
) -> list[Path]:
    """The real-time or day-ahead archives of those years so far, which hold every zone."""
    paths, client = downloaded.nyiso_files(years, raw_dir, day_ahead), Client(base_url, patience)
    with tqdm(paths, desc="NYISO", unit="month", file=sys.stderr) as progress:
        for path in progress:
            url = f"{base_url.rstrip('/')}/{downloaded.nyiso_set(day_ahead)}/{path.name}"
            wanted = _Wanted(path, url, partial(_archive, url, path.name), _check_nyiso)
            # NYISO opens a month's archive some hours into its first day.
            may_be_absent = path != paths[0] and path.name.startswith(f"{downloaded.today():%Y%m}")
            _provide(Path(raw_dir), wanted, client, may_be_absent)
    return [path for path in paths if path.exists()]


def _provide(raw_dir: Path, wanted: _Wanted, client: Client, may_be_absent: bool = False) -> None:
    path, shown_url = wanted.path, client.redact(wanted.url)
    try:
        if manifest.is_recorded(raw_dir, path) and not downloaded.is_unfinished(path, raw_dir):
            return
        with manifest.locked(raw_dir, path.name):
            if downloaded.is_unfinished(path, raw_dir):
                _refresh(raw_dir, wanted, client)
            elif not path.exists():
                _fetch(raw_dir, wanted, client)
            elif not manifest.is_recorded(raw_dir, path):  # or another job has just fetched it
                _adopt(raw_dir, wanted, shown_url)
    except TransferError as error:
        if may_be_absent and isinstance(error, NotFoundError):
            tqdm.write(f"{path.name} is not published yet, and is left out", file=sys.stderr)
            return
        raise InputError(
            f"could not download {path.name}: {client.redact(str(error))}. Files already fetched "
            f"are kept. Run again later, or save {shown_url} by hand as {path}"
        ) from None  # the cause may quote the key
    except OSError as error:
        raise InputError(f"{raw_dir}: cannot be used ({error}); choose another folder") from error


def _fetch(raw_dir: Path, wanted: _Wanted, client: Client) -> None:
    wanted.path.parent.mkdir(parents=True, exist_ok=True)
    body = wanted.download(client)
    if not wanted.path.exists() or wanted.path.read_bytes() != body:
        with atomic(wanted.path) as scratch:
            scratch.write_bytes(body)
    manifest.record(raw_dir, wanted.path, client.redact(wanted.url), "fetched")


def _refresh(raw_dir: Path, wanted: _Wanted, client: Client) -> None:
    """With a usable copy at hand, a service that is out of reach is not worth a long wait."""
    brief = replace(client.patience, attempts=min(client.patience.attempts, 2))
    try:
        _fetch(raw_dir, wanted, replace(client, patience=brief))
    except TransferError as error:
        tqdm.write(
            f"warning: {wanted.path} was fetched before its period had ended, and could not be "
            f"brought up to date ({client.redact(str(error))}); it is used as it is",
            file=sys.stderr,
        )


def _adopt(raw_dir: Path, wanted: _Wanted, shown_url: str) -> None:
    try:
        wanted.check(wanted.path)
    except InputError as error:
        raise InputError(
            f"{error}. Delete {wanted.path} to have it fetched, or save {shown_url} in its place"
        ) from error
    manifest.record(raw_dir, wanted.path, shown_url, "by hand")


def _archive(url: str, name: str, client: Client) -> bytes:
    return client.get(url, partial(_checked_archive, "the reply", name))


def _merged_pages(url: str, site: str, years: tuple[int, int], client: Client) -> bytes:
    features: list[Any] = []
    visited: set[str] = set()
    with tqdm(desc=f"USGS {site}", unit=" days", file=sys.stderr) as progress:
        while True:
            if url in visited or len(visited) >= MAX_PAGES:
                raise TransferError("the pages of the reply never end")
            visited.add(url)
            page = client.get(url, _checked_page)
            features += page["features"]
            progress.update(len(page["features"]))
            if not page["features"] or not (link := _next_link(page)):
                break
            url = urljoin(url, link)
    if not features:
        raise TransferError(
            f"USGS has no daily discharge for site {site} in {years[0]} to {years[1]} "
            "(check the site and the years)"
        )
    # Sorted and without links, so that the same data give the same checksum and hold no key.
    rows = sorted(
        (feature["properties"] for feature in features),
        key=lambda row: (str(row["time"]), str(row.get("time_series_id"))),
    )
    merged = [{"type": "Feature", "geometry": None, "properties": row} for row in rows]
    return json.dumps({"type": "FeatureCollection", "features": merged}).encode()


def _checked_page(body: bytes) -> dict[str, Any]:
    page = usgs.load_json("the reply", body)
    if not isinstance(page, dict) or not isinstance(page.get("features"), list):
        raise InputError("the reply is not a collection of features")
    usgs.json_table("the reply", body)
    return page


def _next_link(page: dict[str, Any]) -> str | None:
    links = page.get("links")
    for link in links if isinstance(links, list) else []:
        if isinstance(link, dict) and link.get("rel") == "next" and link.get("href"):
            return str(link["href"])
    return None


def _check_usgs(site: str, path: Path) -> None:
    sites = site_choice(site)
    for table in map(usgs.mean_discharge, read_tables(path, AGENCIES)):
        column = sites.usual_column(table)
        rows = (row for row in table.rows() if len(row[1]) > (column or 0))
        if not list(sites.filter(column, rows)):
            raise InputError(f"{path}: holds no discharge for site {site}")
        if table.row_word == "record" and table.name == str(path):
            data = next(sources.contents(path))[1]
            if _next_link(usgs.load_json(str(path), sources.as_utf8(str(path), data))):
                raise InputError(f"{path}: is only one page of a longer reply")


def _check_nyiso(path: Path) -> None:
    _checked_archive(str(path), path.name, sources.read_bytes(path))


def _checked_archive(name: str, archive_name: str, body: bytes) -> bytes:
    """Unpacking every member tests its checksum."""
    month, kind = archive_name[:6], archive_name[8:].partition("_")[0]
    days = [member for member, data in sources.unpack(name, body) if b"LBMP" in data[:500].upper()]
    if not any(re.search(rf"{month}\d\d{kind}", day.removeprefix(name)) for day in days):
        market = "real-time" if kind == "realtime" else "day-ahead"
        raise InputError(f"{name}: is not NYISO's {market} archive of {month[:4]}-{month[4:]}")
    return body


def _api_key() -> str:
    key = os.environ.get(API_KEY_VARIABLE, "").strip()
    if not re.fullmatch(r"[!-~]*", key):
        raise InputError(f"{API_KEY_VARIABLE} holds characters that no key has; set it again")
    return key
