import csv
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from phes.report.tables import latex, markdown, web_page, write_table

REFERENCE = Path(__file__).parents[2] / "results" / "reference"
AWKWARD = [
    "=HYPERLINK(1)",
    "@a",
    "+b",
    "-2+3",
    "<script>x</script>",
    r"\input{x} 5% & $ # ^ ~",
    "[a](b) *c* | _d_",
    "Øre 河\nx",
]
TABLE = pd.DataFrame({"name": AWKWARD, "cash_usd": [-1234.5, 0.0, float("nan"), 1e-9, 1, 2, 3, 4]})


def test_a_spreadsheet_sees_text_and_every_digit(tmp_path):
    write_table(TABLE, "", [tmp_path / "t.csv"])
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as stream:
        names, cash = zip(*list(csv.reader(stream))[1:], strict=True)
    assert list(names) == ["'" + name for name in AWKWARD[:4]] + AWKWARD[4:]
    assert cash[:4] == ("-1234.5", "0", "", "1e-09")


def test_markdown_and_html_keep_text_as_text():
    text = markdown(TABLE, "<b>")
    assert r"| \[a\](b) \*c\* \| \_d\_ | 3 |" in text and r"| Name | Cash (\$) |" in text
    for page in (text, web_page(TABLE, "<b>")):
        assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_within_the_margins(tmp_path):
    real = [
        pd.read_csv(path) for path in [REFERENCE / "scorecard.csv", *REFERENCE.glob("tables/*.csv")]
    ]
    assert len(real) > 15
    body = "".join(latex(table, "100% of $5 & m³_s") for table in [TABLE, *real])
    preamble = r"\documentclass{article}\usepackage[T1]{fontenc}"
    preamble += r"\usepackage[margin=2cm]{geometry}\usepackage{array,booktabs,longtable}"
    (tmp_path / "all.tex").write_text(
        preamble + "\\begin{document}\n" + body + r"\end{document}", encoding="utf-8"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert b"Overfull \\hbox" not in done.stdout
