"""Stages that replay an appraisal's designs. Costs play no part, so changing one replays none."""

import hashlib
import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from phes.appraisal.designs import replay_designs
from phes.appraisal.revenue import Replayer
from phes.appraisal.valuation import years_to_replay
from phes.files import file_digest, read_json, write_text
from phes.imports import code_digest
from phes.pipeline.job_files import Files
from phes.pipeline.receipts import versions
from phes.plants.model import Cell
from phes.studies.study import identity


def choose_years(
    study: str,
    designs: Sequence[Cell],
    wanted: list[int] | None,
    sources: dict[str, Any],
    records: list[str],
    years: str,
) -> str:
    chosen = years_to_replay(study, designs, wanted, Files(records=records, sources=sources))
    write_text(years, json.dumps(asdict(chosen)))
    return f"{len(chosen.replayed)} year(s) can be replayed: {chosen.replayed}"


def replay_batch(
    designs: Sequence[Cell],
    trading: str | None,
    sources: dict[str, Any],
    records: list[str],
    years: str,
    batch: str,
    answers: str,
    threads: int,
) -> str:
    """Each design's rows are kept under all that they depend on, so that none is replayed twice."""
    files = Files(records=records, sources=sources)
    replayed = json.loads(Path(years).read_text())["replayed"]

    def path(design: Cell) -> Path:
        own = [record for record in records if Path(record).stem in (design.market, design.river)]
        entries = [
            named.get(n) for named in sources.values() for n in (design.market, design.river)
        ]
        settings = [entry.model_dump_json() for entry in entries if entry]
        inputs = identity(design), trading, replayed, settings, list(map(file_digest, own))
        made_from = inputs, code_digest(__name__), versions()
        return Path(answers, f"{hashlib.sha256(repr(made_from).encode()).hexdigest()[:32]}.json")

    label = f"{Path(batch).parent.name}/{Path(batch).stem}"
    kept = {identity(design): read_json(path(design)) for design in designs}
    new = [design for design in designs if kept[identity(design)] is None]
    replays = replay_designs(label, new, replayed, Replayer(files, trading), threads)
    for design, rows in zip(new, replays, strict=True):
        write_text(path(design), json.dumps(rows))
        kept[identity(design)] = rows
    write_text(batch, json.dumps(kept))
    summary = f"{label}: replayed {len(new)} of {len(designs)} designs anew"
    print(summary, file=sys.stderr)
    return summary
