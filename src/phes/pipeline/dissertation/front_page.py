"""The stage that writes what Snakemake's report opens on."""

import base64
import textwrap
from pathlib import Path

import pandas as pd

from phes.files import write_text

_VERDICTS = {
    "match": "match", "close": "are close", "miss": "miss", "holds": "hold", "fails": "fail",
    "not computed": "were not computed",
}  # fmt: skip


def front_page(scorecard: str, figure: str, guide: str, page: str) -> str:
    """In reStructuredText: the scorecard in two lines, the headline figure, and then `guide`."""
    card, lines = pd.read_parquet(scorecard), []
    for kind, name in (("number", "printed numbers, timings aside"), ("claim", "claims")):
        counts = card.loc[card["kind"] == kind, "verdict"].value_counts()
        verdicts = ", ".join(
            f"{counts[v]} {words}" for v, words in _VERDICTS.items() if v in counts
        )
        lines.append(f"- Of {counts.sum()} {name}: {verdicts}.")
    image = textwrap.wrap(base64.b64encode(Path(figure).read_bytes()).decode(), 4000)
    parts = [
        "**How close is the reproduction?**",
        "\n".join(lines),
        "\n   ".join([".. image:: data:image/png;base64,", *image, ":alt: Figure 4.3"]),
        Path(guide).read_text(encoding="utf-8"),
    ]
    write_text(page, "\n\n".join(parts))
    return f"summed up {len(card)} rows of the scorecard"
