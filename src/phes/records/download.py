"""Fetching USGS's daily discharge and NYISO's monthly archives, once, into a raw folder."""

import json
import os
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from tqdm import tqdm

from phes.errors import InputError
from phes.files import atomic
from phes.locations import NYISO_URL, USGS_URL
from phes.records import manifest, sources, usgs
from phes.records.flow import site_choice
from phes.records.formats import read_tables
from phes.records.stamps import FIRST_YEAR, LAST_YEAR
from phes.records.transfer import Client, Patience, TransferError

API_KEY_VARIABLE = "API_USGS_PAT"
PAGE_SIZE = 50_000
MAX_PAGES = 2000
_DEFAULT_PATIENCE = Patience()


def usgs_path(raw_dir: str | Path, site: str, years: tuple[int, int]) -> Path:
    first, last = _checked_years(years)
    return Path(raw_dir) / "usgs" / f"{_site_number(site)}_{first}_{last}.json"


def nyiso_paths(raw_dir: str | Path, years: tuple[int, int]) -> list[Path]:
    """The five-minute archives, under the names that NYISO gives them."""
    first, last = _checked_years(years)
    return [
        Path(raw_dir) / "nyiso" / f"{year}{month:02}01realtime_zone_csv.zip"
        for year in range(first, last + 1)
        for month in range(1, 13)
    ]


def fetch_usgs(
    site: str,
    years: tuple[int, int],
    raw_dir: str | Path,
    base_url: str = USGS_URL,
    *,
    patience: Patience = _DEFAULT_PATIENCE,
) -> Path:
    """One file with all pages of a gauge's daily mean discharge."""
    path, number = usgs_path(raw_dir, site, years), _site_number(site)
    url = (
        f"{base_url.rstrip('/')}/collections/daily/items?f=json"
        f"&monitoring_location_id=USGS-{number}"
        f"&parameter_code={usgs.DISCHARGE}&statistic_id={usgs.DAILY_MEAN}"
        f"&datetime={years[0]}-01-01/{years[1]}-12-31&limit={PAGE_SIZE}"
    )
    client = Client(base_url, patience, _api_key())
    download = partial(_merged_pages, client, url, number, years)
    _provide(Path(raw_dir), path, client, url, download, partial(_check_usgs, number))
    return path


def fetch_nyiso(
    years: tuple[int, int],
    raw_dir: str | Path,
    base_url: str = NYISO_URL,
    *,
    patience: Patience = _DEFAULT_PATIENCE,
) -> list[Path]:
    """The archives of those years, which hold every zone."""
    paths, client = nyiso_paths(raw_dir, years), Client(base_url, patience)
    with tqdm(paths, desc="NYISO", unit="month", file=sys.stderr) as progress:
        for path in progress:
            url = f"{base_url.rstrip('/')}/realtime/{path.name}"
            download = partial(client.get, url, partial(_checked_archive, "the reply", path.name))
            _provide(Path(raw_dir), path, client, url, download, _check_nyiso)
    return paths


def _provide(
    raw_dir: Path,
    path: Path,
    client: Client,
    url: str,
    download: Callable[[], bytes],
    check: Callable[[Path], None],
) -> None:
    shown_url = client.redact(url)
    try:
        if manifest.is_recorded(raw_dir, path):
            return
        with manifest.locked(raw_dir, path.name):
            if manifest.is_recorded(raw_dir, path):  # another job has just fetched it
                return
            by_hand = path.exists()
            try:
                if by_hand:
                    check(path)
                else:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    body = download()
                    with atomic(path) as scratch:
                        scratch.write_bytes(body)
            except InputError as error:
                raise InputError(
                    f"{error}. Delete {path} to have it fetched, or save {shown_url} in its place"
                ) from error
            manifest.record(raw_dir, path, shown_url, "by hand" if by_hand else "fetched")
    except TransferError as error:
        raise InputError(
            f"could not download {path.name}: {client.redact(str(error))}. Files already fetched "
            f"are kept. Run again later, or save {shown_url} by hand as {path}"
        ) from None  # the cause may quote the key
    except OSError as error:
        raise InputError(f"{raw_dir}: cannot be used ({error}); choose another folder") from error


def _merged_pages(client: Client, url: str, site: str, years: tuple[int, int]) -> bytes:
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
    for table in map(usgs.mean_discharge, read_tables(path)):
        width = len(table.header)
        rows = (row for row in table.rows() if len(row[1]) >= width)
        if not list(sites.filter(table, rows)):
            raise InputError(f"{path}: holds no discharge for site {site}")
        if table.row_word == "record" and table.name == str(path):
            data = next(sources.contents(path))[1]
            if _next_link(usgs.load_json(str(path), sources.as_utf8(str(path), data))):
                raise InputError(f"{path}: is only one page of a longer reply")


def _check_nyiso(path: Path) -> None:
    _checked_archive(str(path), path.name, sources.read_bytes(path))


def _checked_archive(name: str, archive_name: str, body: bytes) -> bytes:
    """Unpacking every member tests its checksum."""
    month = archive_name[:6]
    days = [member for member, data in sources.unpack(name, body) if b"LBMP" in data[:500].upper()]
    if not any(re.search(rf"{month}\d\drealtime", day.removeprefix(name)) for day in days):
        raise InputError(f"{name}: is not NYISO's real-time archive of {month[:4]}-{month[4:]}")
    return body


def _api_key() -> str:
    key = os.environ.get(API_KEY_VARIABLE, "").strip()
    if not re.fullmatch(r"[!-~]*", key):
        raise InputError(f"{API_KEY_VARIABLE} holds characters that no key has; set it again")
    return key


def _site_number(site: str) -> str:
    number = str(site).strip().upper().removeprefix("USGS-")
    if not re.fullmatch(r"[0-9]{8,15}", number):
        raise InputError(
            f"{site!r} is not a USGS site number; give its 8 to 15 digits in quotes, "
            'with the leading zero, as in "01327750"'
        )
    return number


def _checked_years(years: tuple[int, int]) -> tuple[int, int]:
    first, last = years
    if not FIRST_YEAR <= first <= last <= LAST_YEAR:
        raise InputError(
            f"years {first} to {last} are no span; set years to [first, last], "
            f"between {FIRST_YEAR} and {LAST_YEAR}"
        )
    return first, last
