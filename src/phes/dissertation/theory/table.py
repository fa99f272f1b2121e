"""Every statement, checked on the dissertation's own cells."""

from collections.abc import Sequence

import pandas as pd

from phes.dissertation.theory.counter_examples import describe, smallest_counter_example
from phes.dissertation.theory.statements import STATEMENTS, tally
from phes.dissertation.theory.walk import every
from phes.progress import Progress
from phes.solver.problem import Problem

# Prime to 24, so that every hour of the day has its turn.
CHECK_EVERY_HOURS = 7


def theorem_table(problems: dict[str, Sequence[Problem]]) -> pd.DataFrame:
    """`problems` holds the cells of each model, "volume" and "energy"."""
    rows = []
    with Progress("theorems", len(STATEMENTS)) as progress:
        for name, statement in STATEMENTS.items():
            cells = [statement.assume(problem) for problem in problems[statement.model]]
            found = tally(statement, cells, every(CHECK_EVERY_HOURS))
            example = smallest_counter_example(statement) if found.breaches else None
            verdict = (
                "fails" if found.breaches else "holds" if found.checked else "no state applies"
            )
            rows.append(
                {
                    "statement": name,
                    "says": statement.says,
                    "verdict": verdict,
                    "cells": len(cells),
                    "states_checked": found.checked,
                    "breaches": found.breaches,
                    "smallest_slack": round(found.smallest_slack, 2) if found.checked else None,
                    "unit": statement.unit,
                    "smallest_counter_example": describe(example) if example else "",
                }
            )
            progress.advance()
    return pd.DataFrame(rows)
