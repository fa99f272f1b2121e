import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from phes.errors import InputError
from phes.records.flow import read_flow
from phes.records.price import read_price
from phes.records.series import to_csv_text
from phes.records.tables import sources

CLEAN = "date,flow_m3s\n2019-01-12,1234.5\n2019-01-13,\n2019-01-14,0\n2019-01-15,7.25\n"
HEADER, *ROWS = CLEAN.splitlines()
FLOWS = ["1234.5", "", "0", "7.25"]
M3_PER_FT3 = 0.028316846592


def table(header=HEADER, date="2019-01-{}", flows=FLOWS, separator=","):
    rows = [f"{date.format(12 + n)}{separator}{flow}" for n, flow in enumerate(flows)]
    return "\n".join([header, *rows, ""])


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


SAVED = {
    "clean": CLEAN,
    "no last newline": CLEAN.rstrip(),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "capitals": CLEAN.upper(),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "title": 'Daily flow, by date\nExported,2020-05-06\n# a 5" pipe\n\n' + CLEAN,
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "footer": CLEAN + "\nTotal,1241.75\n4 rows\nSource: the agency, 2019\n",
    "units row": table("date,flow\n,m3/s"),
    "units column": table("date,unit,value", "2019-01-{},m3/s"),
    "foreign header": table("Tag,Wasser [m³/s]"),
    "garbled unit": table("date,flow (mÂ³/s)"),
    "full-width digits": table(flows=["１２３４．５", "", "0", "7.25"]),
    "two encodings": table("date,site,cms", "2019-01-{},é")
    .encode()
    .replace(b"\xc3\xa9", b"\xe9", 1),
    "end of day": table(date="2019-01-{} 24:00"),
    "out of order": "\n".join([HEADER, *ROWS[::-1]]),
    "joined twice": CLEAN + CLEAN,
    "blank repeat": CLEAN + "2019-01-12,\n",
    "other columns": table(
        "date,stage (m),flow (cms),flow flag", flows=[f"1,{f},A" for f in FLOWS]
    ),
    "year, month, day": table("Year,Month,Day,Q m3/s", "2019,1,{}"),
    "decimal comma": table("Datum;Abfluss (m³/s)", "{}.01.2019", ["1.234,5", "", "0", "7,25"], ";"),
    "thousands": table(flows=['"1,234.5"', "N/A", "0", "7.25"]),
    "spaced thousands": table(flows=["1\u202f234.5", "Ice", "0.0", "+7.25"]),
    "sentinel": table(flows=["1.2345E3", "-999999", "0", "7.25"]),
    "month first": table(date="1/{}/2019"),
    "day first": table(date="{}/01/19"),
    "month name": table(date="{}-Jan-19"),
    "in words": table(date='"Monday, January {}th, 2019"'),
    "compact": table(date="201901{}"),
    "midnight": table(date="1/{}/2019 12:00:00 AM"),
    "offset": table(date="2019-01-{}T00:00:00+09:00"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"a/flow.csv": CLEAN, "__MACOSX/a/._flow.csv": b"\0\5", "README.txt": "a\nb"}),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(save, form):
    assert to_csv_text(read_flow(save(SAVED[form]))) == CLEAN


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(save, encoding):
    assert to_csv_text(read_flow(save(table("Date,Débit (m³/s)"), encoding=encoding))) == CLEAN


def test_excel_and_parquet(save, tmp_path):
    flow = read_flow(save(CLEAN))
    with pd.ExcelWriter(tmp_path / "flow.xlsx") as book:
        pd.DataFrame({"About": ["A gauge"]}).to_excel(book, sheet_name="Notes")
        flow.to_excel(book, sheet_name="Data", startrow=3, startcol=1)
    flow.to_frame().to_parquet(tmp_path / "flow.parquet")
    for name in ("flow.xlsx", "flow.parquet"):
        pd.testing.assert_series_equal(read_flow(tmp_path / name), flow)


REFUSED = {
    "no unit": (table("date,flow"), r"set unit \(--unit\)"),
    "another unit": (table("date,flow (m3/day)"), "another unit"),
    "two flows": (table("date,inflow cfs,outflow cfs", flows=["1,2"]), "--column.*inflow"),
    "only a stage": (table("date,stage,temp", flows=["1,2"]), "--column"),
    "two sites": ("site,date,q cfs\nA,2019-01-01,1\nB,2019-01-02,2\n", "--site.*A, B"),
    "day or month": (table(date="1/{}/2019", flows=["1"]), "line 2.*--date-order"),
    "both orders": (HEADER + "\n13/1/2019,1\n1/14/2019,1\n", "line 2.*line 3"),
    "short year first": (table(date="19-01-{}"), "four digits"),
    "decimals or thousands": (table("date;cfs", flows=["1.234"], separator=";"), "--decimal"),
    "both marks": (table("date;cfs", flows=["1.5", "2,5"], separator=";"), "line 2.*line 3"),
    "unquoted comma": (table(flows=["1", "2,5"]), "line 3: has 3 cells"),
    "conflict": (CLEAN + "2019-01-12,5\n", "line 2 and .*line 6.*2019-01-12"),
    "bad number": (table(flows=["1", "2x"]), "line 3: '2x'"),
    "infinite": (table(flows=["1", "1e999"]), "line 3.*limit"),
    "negative": (table(flows=["1", "-3"]), "line 3.*negative"),
    "bad first date": (CLEAN.replace("2019-01-12", "soon"), "line 2: 'soon'"),
    "bad middle date": (CLEAN.replace("2019-01-13", "soon"), "line 3: 'soon'"),
    "bad last date": (CLEAN.replace("2019-01-15", "soon"), "line 5: 'soon'"),
    "no such day": (CLEAN.replace("01-14", "02-30"), "line 4"),
    "absurd year": (CLEAN.replace("2019-01-14", "9019-01-14"), "line 4.*2100"),
    "serial dates": (table("when,cfs", "434{}"), "--time-column.*serial numbers"),
    "all gaps": (table(flows=["", "NA"]), "no flow values"),
    "cut short": ("date,cfs,flag\n2019-01-01,120,A\n2019-01-02,12", "cut short"),
    "open quote": (table(flows=['"1', *"1" * 15]), "line 2"),
}


@pytest.mark.parametrize("mistake", REFUSED)
def test_mistakes_are_named(save, mistake):
    content, message = REFUSED[mistake]
    with pytest.raises(InputError, match=f"record.csv.*{message}"):
        read_flow(save(content))


UNREADABLE = {
    "empty": (b"", "empty"),
    "header alone": (HEADER, "no rows"),
    "binary": (bytes(range(256)), "binary"),
    "endless line": ("1," * 100_000, "limit"),
    "web page": ("<html></html>", "web page"),
    "old excel": (b"\xd0\xcf\x11\xe0" + bytes(100), r"\.xlsx"),
    "cut zip": (zipped({"a.csv": CLEAN})[:60], "damaged"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:20], "damaged"),
    "empty zip": (zipped({}), "holds no"),
    "zip in a zip": (zipped({"a.zip": zipped({})}), "further archives"),
    "zip bomb": (zipped({"a.csv": bytes(2**25)}), "limit"),
    "bad workbook": (zipped({"[Content_Types].xml": "<"}), "workbook"),
    "bad parquet": (b"PAR1" + bytes(50), "Parquet"),
    "cut json": ('{"features": [', "cut short"),
    "deep json": ("[" * 200_000, "nested"),
    "other json": ('{"features": [3]}', "neither"),
}


@pytest.mark.parametrize("read", [read_flow, read_price])
@pytest.mark.parametrize("kind", UNREADABLE)
def test_unreadable_files(save, kind, read):
    content, message = UNREADABLE[kind]
    with pytest.raises(InputError, match=f"record.csv.*{message}"):
        read(save(content))


def test_bad_paths_and_large_files(tmp_path, save, monkeypatch):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 10)
    for path, message in [
        (tmp_path, "folder"),
        (tmp_path / "x", "no such"),
        (save(CLEAN), "limit"),
    ]:
        with pytest.raises(InputError, match=message):
            read_flow(path)


def test_options_settle_doubts(save):
    path = save("date;a;b\n01/02/2019;1;1.234\n")
    flow = read_flow(path, unit="ft3/s", column="B", date_order="day-first", decimal=",")
    assert flow.to_dict() == {pd.Timestamp("2019-02-01"): pytest.approx(1234 * M3_PER_FT3)}


@pytest.mark.parametrize(
    "option",
    [{"unit": "ft3/s"}, {"unit": "l/s"}, {"decimal": ","}, {"date_order": "day-first"}],
    ids=str,
)
def test_an_option_cannot_contradict_the_file(save, option):
    with pytest.raises(InputError, match=f"set {next(iter(option))}"):
        read_flow(save(table(date="1/{}/2019")), **option)


def test_no_header(save):
    assert to_csv_text(read_flow(save("\n".join(ROWS)), unit="m3/s")) == CLEAN


def test_a_first_gap_under_an_unfamiliar_header(save):
    flow = read_flow(save(table("Tag,Wasser [m³/s]", flows=["", "2"])))
    np.testing.assert_array_equal(flow, [np.nan, 2])


def test_hours_ending_stay_in_their_day(save):
    rows = [f"2019-01-01,{hour},{hour}" for hour in range(1, 25)]
    assert list(read_flow(save("\n".join(["date,hour,flow_m3s", *rows])))) == [12.5]


def test_a_logger_repeats_the_autumn_hour(save):
    hours = [0, 1, *range(1, 24)]
    rows = [f"2019-11-03 {hour}:00,{n}" for n, hour in enumerate(hours)]
    assert list(read_flow(save("\n".join([HEADER, *rows])))) == [12]


def test_each_site_in_an_rdb_has_its_own_columns(save):
    path = save(
        "# USGS\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n"
        "5s\t15s\t20d\t14n\t10s\nUSGS\t01000001\t2019-01-01\t10\tA\n#\n"
        "agency_cd\tsite_no\tdatetime\t2_00060_00001\t2_00060_00003\t3_00060_00003\n"
        "5s\t15s\t20d\t14n\t14n\t14n\nUSGS\t01000002\t2019-01-01\t99\t20\t30\n"
    )
    assert list(read_flow(path, site="USGS-01000001")) == pytest.approx([10 * M3_PER_FT3])
    with pytest.raises(InputError, match=r"--series.*2, 3"):
        read_flow(path, site="01000002")
    assert list(read_flow(path, site="01000002", series="2")) == pytest.approx([20 * M3_PER_FT3])


def test_ogc_nulls_and_sentinels_are_gaps(save):
    features = [
        {"properties": {"time": f"2019-01-0{day}", "value": value, "unit_of_measure": "ft^3/s"}}
        for day, value in [(3, "-999999"), (1, "1.234"), (2, None)]
    ]
    flow = read_flow(save(json.dumps({"features": features})))
    np.testing.assert_allclose(flow, [1.234 * M3_PER_FT3, np.nan, np.nan])
