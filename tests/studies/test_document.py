import pytest

from phes.errors import InputError
from phes.studies.document import read_document

TEXT = "# débit\nstudies:\n  no: {usgs: 01357500, hours: 1e3, start: 2019-01-01, on: true}\n"
MEANT = {
    "studies": {"no": {"usgs": "01357500", "hours": 1000.0, "start": "2019-01-01", "on": True}}
}


def read(tmp_path, content):
    path = tmp_path / "config.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_document(path)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_any_usual_encoding(tmp_path, encoding, newline):
    assert read(tmp_path, TEXT.replace("\n", newline).encode(encoding)) == MEANT


def test_pasted_no_break_spaces(tmp_path):
    assert read(tmp_path, TEXT.replace(" ", "\xa0")) == MEANT


def test_a_merged_key_can_be_overridden(tmp_path):
    assert read(tmp_path, "a: &a {x: 1, y: 2}\nb: {<<: *a, x: 3}")["b"] == {"x": 3, "y": 2}


BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}, *a{i}]\n" for i in range(30)
)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (
            "studies:\n  mine:\n    hours: [1, 2\n    model: energy\n",
            r"line 3 \(at studies > mine > hours\)",
        ),
        ("studies:\n\tmine: 1\n", "line 2.*not tabs"),
        ("studies:\n  mine: 1\n  mine: 2\n", "line 3.*'mine' is given twice"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("a: &a [*a]", "contains itself"),
        ("a: {[1]: 2}", "plain word"),
        ("- a\n- b", "top level"),
        (b"\x89PNG\r\n\x1a\n\x00\x81", "not text"),
        ("a: " + "[" * 13 + "]" * 13, "nests deeper than 12"),
        pytest.param("a: " + "[" * 100_000, "nest", id="deep"),
        pytest.param(BOMB, "aliases expand", id="bomb"),
        pytest.param("#" * 2_000_001, "may hold 2,000,000 bytes", id="long"),
    ],
)
def test_refusals(tmp_path, content, says):
    with pytest.raises(InputError, match=f"config.yaml.*{says}"):
        read(tmp_path, content)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_document(tmp_path / "absent.yaml")


@pytest.mark.parametrize(
    ("listed", "cut"),
    [
        ("[1,200, 1,600]", "1,200"),
        ("[1,200,1,600]", "1,200"),
        ("[800, 12,500.5]", "12,500.5"),
        ("[50,100,200]", None),
        ("[0,100]", None),
        ("[1, 200]", None),
        ("[2012,2015]", None),
    ],
)
def test_thousands_separators_in_a_list_are_warned_of(tmp_path, recwarn, listed, cut):
    (tmp_path / "config.yaml").write_text(f"é: 1\nsizes: {listed}\n", encoding="utf-8")
    read_document(tmp_path / "config.yaml")
    said = [str(each.message) for each in recwarn]
    assert len(said) == bool(cut) and all(f"line 2: {cut} is read as two" in line for line in said)
