import errno
import hashlib
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import loopback
import pandas as pd
import pytest
import requests
from loopback import Loopback, healthy, status

from phes.errors import InputError
from phes.records import downloaded
from phes.records.download import fetch_nyiso, fetch_usgs, nyiso_paths, usgs_path
from phes.records.flow import read_flow
from phes.records.price import read_price
from phes.records.services import manifest, transfer
from phes.records.services.transfer import Patience

SITE, YEARS, KEY = "01000001", (2019, 2019), "made-up-key"
FLOWS = {f"2019-01-{day:02}": str(100 * day) for day in range(1, 11)}
BRIEF = Patience(attempts=3, backoff_s=0)
FAULTS = {
    "busy": status(503),
    "limited": status(429, "0"),
    "truncated": loopback.truncated,
    "halved": loopback.halved,
    "web page": loopback.web_page,
    "empty": loopback.empty,
}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("API_USGS_PAT", KEY)
    with Loopback(page_size=4) as running:
        running.add_site(SITE, FLOWS)
        running.add_made_up_year(2019)
        yield running


@pytest.fixture
def usgs(server, tmp_path):
    return lambda site=SITE, patience=BRIEF: fetch_usgs(
        site, YEARS, tmp_path, server.usgs_url, patience=patience
    )


@pytest.fixture
def nyiso(server, tmp_path):
    return lambda: fetch_nyiso(YEARS, tmp_path, server.nyiso_url, patience=BRIEF)


def recorded(raw_dir):
    return json.loads((raw_dir / "manifest.json").read_text())["files"]


def place(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)


def test_pages_are_merged_and_fetched_once(server, usgs, tmp_path):
    path = usgs()
    assert path == usgs() == usgs_path(tmp_path, SITE, YEARS)
    assert len(server.requests) == 3
    assert read_flow(path).count() == 10
    entry = recorded(tmp_path)[f"usgs/{path.name}"]
    assert entry["url"] == server.url + server.requests[0].path
    assert entry["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()


def test_the_real_record_survives_the_trip(server, real_data, tmp_path):
    rdb = real_data / "usgs/01327750_fort_edward.rdb"
    server.add_rdb(rdb)
    server.page_size = 2000
    path = fetch_usgs("01327750", (2000, 2019), tmp_path, server.usgs_url)
    pd.testing.assert_series_equal(read_flow(path), read_flow(rdb)["2000":])


def test_the_real_archives_survive_the_trip(server, nyiso, real_data):
    server.add_archives(real_data / "nyiso/realtime")
    assert all(path.read_bytes() == server.archives[path.name] for path in nyiso())


def test_two_series_are_kept_for_the_reader_to_choose(server, usgs):
    server.add_site(SITE, {"2019-01-01": "7"}, series="series-b")
    with pytest.raises(InputError, match="series-a, series-b"):
        read_flow(usgs())
    assert len(read_flow(usgs(), series="series-b")) == 1


@pytest.mark.parametrize("fault", FAULTS)
def test_passing_faults_are_outlasted(server, usgs, nyiso, fault):
    server.fail(healthy, FAULTS[fault], FAULTS[fault])
    assert read_flow(usgs()).count() == 10
    server.fail(FAULTS[fault])
    assert read_price(nyiso()[0], zone="N.Y.C.").iloc[0] == pytest.approx(30)


@pytest.mark.parametrize("fault", [*FAULTS.values(), status(404)], ids=[*FAULTS, "missing"])
def test_a_failure_keeps_the_rest_and_says_what_to_save(server, nyiso, tmp_path, fault):
    server.fail(healthy, *[fault] * 3)
    first, second, *_ = nyiso_paths(tmp_path, YEARS)
    with pytest.raises(InputError) as failure:
        nyiso()
    assert f"{server.nyiso_url}/realtime/{second.name} by hand as {second}" in str(failure.value)
    assert list(first.parent.iterdir()) == [first]
    assert list(recorded(tmp_path)) == [f"nyiso/{first.name}"]


def test_silence_times_out_and_leaves_no_part(server, usgs, tmp_path):
    server.fail(loopback.silence)
    with pytest.raises(InputError, match="no answer"):
        usgs(patience=Patience(attempts=1, timeout_s=0.05))
    assert not list((tmp_path / "usgs").iterdir())


def test_waits_double_and_obey_retry_after(server, usgs, monkeypatch):
    waits = []
    monkeypatch.setattr(transfer.time, "sleep", waits.append)
    server.fail(status(500), status(429, "soon"), status(429, "30"), status(429, "3600"))
    with pytest.raises(InputError, match="wait of 3600 s"):
        usgs(patience=Patience())
    assert waits == [2, 4, 30]


def test_a_site_without_data(usgs):
    with pytest.raises(InputError, match="no daily discharge for site 09999999"):
        usgs("09999999")


def test_pages_in_a_circle(server, usgs):
    server.fail(*[loopback.next_link("#again")] * 3)
    with pytest.raises(InputError, match="never end"):
        usgs()


@pytest.mark.parametrize("send_on", [loopback.redirect, loopback.next_link])
def test_the_key_goes_to_its_service_alone(server, usgs, tmp_path, capsys, send_on):
    with Loopback() as other:
        other.add_site(SITE, FLOWS)
        query = (
            f"monitoring_location_id=USGS-{SITE}&parameter_code=00060&statistic_id=00003"
            f"&datetime=2019-01-01/2019-12-31&api_key={KEY}"
        )
        server.fail(status(503), send_on(f"{other.usgs_url}/collections/daily/items?{query}"))
        assert read_flow(usgs()).count() == 10
    assert server.requests[0].headers["X-Api-Key"] == KEY
    written = [path.read_text() for path in tmp_path.rglob("*.json")]
    assert other.requests
    assert KEY not in str([other.requests, written, capsys.readouterr()])


def test_files_saved_by_hand_are_used(server, usgs, nyiso, tmp_path):
    for path in nyiso_paths(tmp_path, YEARS):
        place(path, server.archives[path.name])
    place(usgs_path(tmp_path, SITE, YEARS), b"date,cfs\n2019-01-01,5\n")
    usgs(), nyiso()
    assert not server.requests
    assert {entry["origin"] for entry in recorded(tmp_path).values()} == {"by hand"}


@pytest.mark.parametrize("content", [b"<html>", b"PK\x03\x04", loopback.made_up_archive(2018, 5)])
def test_a_wrong_archive_is_named_and_left(nyiso, content):
    path = nyiso()[3]
    place(path, content)
    with pytest.raises(InputError, match=f"Delete .*{path.name}"):
        nyiso()
    assert path.read_bytes() == content


def test_a_single_page_or_another_site_is_not_accepted(server, usgs, tmp_path):
    path = usgs()
    place(usgs_path(tmp_path, "01000002", YEARS), path.read_bytes())
    with pytest.raises(InputError, match="no discharge for site 01000002"):
        usgs("01000002")
    place(path, requests.get(server.url + server.requests[0].path, timeout=10).content)
    with pytest.raises(InputError, match="only one page"):
        usgs()


def test_jobs_at_once_share_files_and_manifest(server, usgs, nyiso, tmp_path):
    with ThreadPoolExecutor(6) as pool:
        for job in [pool.submit(fetch) for fetch in (nyiso, usgs) * 3]:
            job.result()
    assert len(server.requests) == 12 + 3
    assert len(recorded(tmp_path)) == 12 + 1


@pytest.mark.parametrize("content", [b"{", b'{"version": 99}'])
def test_an_unreadable_manifest_is_not_overwritten(usgs, tmp_path, content):
    place(tmp_path / "manifest.json", content)
    with pytest.raises(InputError, match=r"manifest\.json"):
        usgs()


def test_bad_arguments(tmp_path):
    with pytest.raises(InputError, match="leading zero"):
        usgs_path(tmp_path, "1327750", YEARS)
    with pytest.raises(InputError, match="first, last"):
        nyiso_paths(tmp_path, (2019, 2000))
    with pytest.raises(InputError, match="not a valid"):
        fetch_nyiso(YEARS, tmp_path, "no address")


@pytest.fixture
def set_day(monkeypatch):
    def set_to(*day):
        class Frozen(datetime):
            @classmethod
            def now(cls, _):
                return datetime(*day, 12, tzinfo=UTC)

        for module in (downloaded, manifest):
            monkeypatch.setattr(module, "datetime", Frozen)

    return set_to


MARCH = "20190301realtime_zone_csv.zip"


def test_a_month_is_fetched_until_it_has_ended(server, nyiso, set_day, tmp_path):
    set_day(2019, 3, 15)
    assert nyiso() == downloaded.nyiso_files(YEARS, tmp_path)
    assert [downloaded.is_unfinished(path, tmp_path) for path in nyiso()] == [False, False, True]
    server.archives[MARCH] = loopback.made_up_archive(2019, 3, hours=5)
    set_day(2020, 6, 1)
    assert len(read_price(nyiso()[2], zone="CAPITL")) == 5
    server.requests.clear()
    assert len(nyiso()) == 12
    assert not server.requests


def test_a_gauges_year_in_progress_is_fetched_again(server, usgs, set_day):
    set_day(2019, 1, 11)
    usgs()
    server.add_site(SITE, {"2019-01-11": "5"})
    assert read_flow(usgs()).count() == 11


def test_an_unfinished_month_is_kept_offline_or_if_replaced(server, nyiso, set_day, capsys):
    set_day(2019, 3, 15)
    path = nyiso()[-1]
    server.fail(status(503), status(503))
    assert nyiso()[-1] == path
    assert "could not be brought up to date" in capsys.readouterr().err
    place(path, own := loopback.made_up_archive(2019, 3, hours=2))
    assert nyiso()[-1].read_bytes() == nyiso()[-1].read_bytes() == own


def test_only_the_present_month_may_be_unpublished(server, nyiso, set_day):
    del server.archives[MARCH]
    set_day(2019, 3, 1)
    assert len(nyiso()) == 2
    set_day(2019, 4, 1)
    with pytest.raises(InputError, match=f"{MARCH}.*404"):
        nyiso()
    set_day(2018, 12, 31)
    with pytest.raises(InputError, match="no prices for 2019 yet"):
        nyiso()


def test_day_ahead_archives(server, tmp_path, real_data):
    server.add_made_up_year(2019, "damlbmp")
    server.add_archives(real_data / "nyiso/dayahead")
    paths = fetch_nyiso(YEARS, tmp_path, server.nyiso_url, day_ahead=True)
    assert paths == downloaded.nyiso_files(YEARS, tmp_path, day_ahead=True)
    prices = read_price(paths, zone="CAPITL")
    assert (prices.count(), prices.iloc[0], prices["2019-03-01 00:00"]) == (743 + 11, 20, 28.01)
    place(paths[0], loopback.made_up_archive(2019, 1))
    with pytest.raises(InputError, match="not NYISO's day-ahead archive"):
        fetch_nyiso(YEARS, tmp_path, server.nyiso_url, day_ahead=True)


def test_a_deleted_file_is_fetched_again(usgs, nyiso):
    for fetch in (usgs, lambda: nyiso()[4]):
        content = fetch().read_bytes()
        fetch().unlink()
        assert fetch().read_bytes() == content


@pytest.mark.parametrize(
    "body",
    [
        {"code": "InvalidParameterValue", "description": f"No such period for {KEY}"},
        {"error": {"code": "BAD", "message": f"No such period for {KEY}"}},
    ],
)
def test_the_services_explanation_is_passed_on(server, usgs, body):
    server.fail(status(400, body=json.dumps(body).encode()))
    with pytest.raises(InputError, match=r'400.*"No such period for \*\*\*"'):
        usgs()


@pytest.mark.parametrize("key", ["", KEY])
def test_too_many_requests_names_the_key(server, usgs, monkeypatch, key):
    monkeypatch.setenv("API_USGS_PAT", key)
    server.fail(status(429, "3600"))
    with pytest.raises(InputError, match=r"429.*API_USGS_PAT"):
        usgs()


def test_a_file_system_without_locks(usgs, monkeypatch, tmp_path):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(manifest.fcntl, "flock", flock)
    assert read_flow(usgs()).count() == 10
    assert len(recorded(tmp_path)) == 1


def test_planning_a_download_imports_nothing_slow():
    code = "import sys, phes.records.downloaded; print({'numpy', 'requests'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
