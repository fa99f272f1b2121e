"""The `phes` command. Each subcommand imports only what it needs, so as to start quickly."""

import argparse
import datetime
import json
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from phes import __version__
from phes.collector import collect_seldom
from phes.errors import InputError, interruptible, print_warnings_plainly
from phes.report.spreadsheet import csv_lines, csv_text


def _solve(options: argparse.Namespace) -> None:
    from phes.pipeline.in_memory import Inputs
    from phes.studies.answers import SolveCache
    from phes.studies.config import load_config
    from phes.studies.rows import row_columns, solve_cells
    from phes.studies.supply import river_and_market

    config = load_config([options.config], solving=True)
    studies = {name: study for name, study in config.studies.items() if study.has_horizon}
    if not studies:
        raise InputError(
            f"{options.config}: there is nothing to solve. Add a study with a `start` under "
            "`studies`."
        )
    cells = [cell for study in studies.values() for cell in study.cells]
    inputs, cache = Inputs(config), SolveCache()
    for cell in cells:  # so that a bad record stops the command before any output
        river_and_market(cell, inputs.parameters)
    columns = row_columns(cells, inputs.parameters)
    print(csv_lines([["study", *columns]]), end="")
    for number, (name, study) in enumerate(studies.items(), 1):
        print(
            f"{name}: {len(study.cells):,} cell(s), study {number} of {len(studies)}",
            file=sys.stderr,
        )
        for row in solve_cells(
            study.cells, inputs.parameters, cache, label=name, threads=options.threads
        ):
            print(csv_lines([[name, *map(row.get, columns)]]), end="", flush=True)


def _studies_with(key: str, example: str, path: str) -> tuple[dict[str, Any], Any]:
    """The config's studies that have the key, and its records and parameters."""
    from phes.pipeline.in_memory import Inputs
    from phes.studies.config import load_config

    config = load_config([path], solving=False)
    studies = {n: study for n, study in config.studies.items() if getattr(study.analyses, key)}
    if not studies:
        raise InputError(f"{path}: no study has the key '{key}'. Add `{key}: {example}`.")
    return studies, Inputs(config)


def _print_tables(tables: Iterable[Any]) -> None:
    from phes.studies.frame import stack

    table = stack(tables)
    print(csv_text(table.columns, table.itertuples(index=False)), end="")


def _backtest(options: argparse.Namespace) -> None:
    studies, inputs = _studies_with("replay", "{start: DATE, end: DATE}", options.config)
    from phes.trading.backtest import backtest_study

    _print_tables(
        backtest_study(
            name,
            study.replay_cells(),
            study.analyses.replay.trading,
            inputs,
            study.analyses.replay.bids,
        ).table
        for name, study in studies.items()
    )


def _appraise(options: argparse.Namespace) -> None:
    example = "{capital_per_kw: COST, capital_per_kwh: COST}"
    studies, inputs = _studies_with("appraise", example, options.config)
    from phes.appraisal.valuation import appraise_study

    _print_tables(
        appraise_study(name, study.candidates, inputs, options.cores).table
        for name, study in studies.items()
    )


def _schedule(options: argparse.Namespace) -> None:
    from phes.pipeline.in_memory import Inputs
    from phes.studies.config import load_config
    from phes.studies.study import MOST_CELLS_EXAMINED

    config = load_config([options.config], start=options.day.isoformat())
    plants = [(n, *each) for n, s in config.studies.items() for each in enumerate(s.designs(), 1)]
    if not 0 < len(plants) <= MOST_CELLS_EXAMINED:
        raise InputError(
            f"{options.config}: a schedule is made for 1 to {MOST_CELLS_EXAMINED} plants, and its "
            f"studies have {len(plants):,}. Give a config with the plant to be run."
        )
    from phes.trading.day_schedule import day_schedule

    inputs, tables = Inputs(config, (options.day - datetime.timedelta(days=1)).year), []
    for name, number, cell in plants:
        tables.append(day_schedule(cell, inputs, options.day, options.fill, options.bids))
        tables[-1].insert(0, "cell", number)
        tables[-1].insert(0, "study", name)
        inputs.parameters("markets", cell.market)  # which warns of a fit that history belies
    _print_tables(tables)


def _day(text: str) -> datetime.date:
    try:
        if 1800 < (day := datetime.date.fromisoformat(text)).year <= 2200:
            return day
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("write a date as YYYY-MM-DD")


def _keywords(options: argparse.Namespace) -> dict[str, Any]:
    return {key: value for key, value in vars(options).items() if key not in ("command", "file")}


def _policy(options: argparse.Namespace) -> None:
    from phes.operation.decisions import decide
    from phes.studies.solved import load_solved

    answer = decide(load_solved(options.file), **_keywords(options))
    print(csv_text(answer, [answer.values()]), end="")


def _read(options: argparse.Namespace) -> None:
    from phes.records.flow import read_flow
    from phes.records.price import read_price
    from phes.records.series import to_csv_text

    reader: Any = read_price if "zone" in options else read_flow
    where: dict[str, str] = {}
    for condition in options.where or []:
        column, equals, value = condition.partition("=")
        if not equals or where.setdefault(column.strip(), value) != value:
            raise InputError(f"--where {condition}: give COLUMN=VALUE, once for each column")
    record = reader(options.file, **_keywords(options) | {"where": where})
    print(to_csv_text(record), end="")


def _init(options: argparse.Namespace) -> None:
    from phes.pipeline.project import write_starter

    for line in write_starter(options.folder, options.appraisal):
        print(line)


def _schema(_: argparse.Namespace) -> None:
    from phes.studies.schema import config_schema

    print(json.dumps(config_schema(), indent=1))


def _count(text: str, most: int = 256) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= most:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 to {most}")
    return int(text)


def _bids(text: str) -> int:
    from phes.studies.options import MOST_BIDS

    return _count(text, MOST_BIDS)


def _add_readers(read: argparse.ArgumentParser) -> None:
    kinds = read.add_subparsers(required=True, metavar="{flow,price}")
    flow = kinds.add_parser("flow", help="print date,flow_m3s")
    flow.add_argument("file")
    flow.add_argument("--unit", help="m3/s, ft3/s, ML/day or l/s, where the file does not say")
    flow.add_argument("--site", help="where the file has several")
    flow.add_argument("--series", help="where a site has several")
    price = kinds.add_parser("price", help="print time,price_usd_mwh")
    price.add_argument("file", nargs="+")
    price.add_argument("--zone", help="where the files have several")
    price.add_argument("--averaging", choices=["time-weighted", "stamps"], default="time-weighted")
    price.add_argument("--timezone", help="the market's, such as Europe/Oslo")
    price.add_argument(
        "--clock",
        metavar="TIMEZONE",
        help="that of the stamps, such as UTC, where the file does not say or is wrong",
    )
    price.add_argument(
        "--step-minutes", type=int, choices=[60, 30, 15], default=60, help="of the rows printed"
    )
    price.add_argument("--currency", metavar="CODE", help="such as EUR; the file must agree")
    for reader in (flow, price):
        reader.add_argument(
            "--where", action="append", metavar="COLUMN=VALUE", help="keep these rows; repeatable"
        )
        reader.add_argument("--sheet", help="where a workbook's sheets hold different series")
        reader.add_argument("--time-column", metavar="COLUMN", help="where a table has several")
        reader.add_argument(
            "--stamps", choices=["start", "end"], help="which end of its interval a time marks"
        )
        reader.add_argument("--column", help="the column of values, where a table has several")
        reader.add_argument("--date-order", choices=["day-first", "month-first"])
        reader.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")


def _add_query(policy: argparse.ArgumentParser) -> None:
    policy.add_argument("file", help="a .policy.npz from a study with `operation`")
    policy.add_argument("--hour", type=int, required=True, help="counted from 0")
    policy.add_argument("--upper", type=float, required=True, help="its level, in MWh or hm³")
    policy.add_argument("--lower", type=float, help="its level; `model: plant` has none")
    policy.add_argument(
        "--running",
        type=int,
        help="for `model: plant`: the units generating, or minus those pumping",
    )
    numbers: dict[str, dict[str, Any]] = {
        "price_usd_mwh": {"required": True, "help": "in $/MWh"},
        "flow_m3s": {"help": "in m³/s; a closed loop needs none"},
        "spike_usd_mwh": {"default": 0.0, "help": "the part of the price known to be a spike"},
    }
    for key, details in numbers.items():
        name = key.split("_")[0]
        policy.add_argument(f"--{name}", dest=key, type=float, metavar=name.upper(), **details)
    policy.add_argument(
        "--earlier-prices",
        dest="earlier_prices_usd_mwh",
        type=float,
        nargs="+",
        default=[],
        metavar="PRICE",
        help="the hours before, oldest first, for the empirical price model",
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="phes", description="Value and operate pumped hydro energy storage."
    )
    parser.add_argument("--version", action="version", version=f"phes {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, command: Any, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose)
        added.set_defaults(command=command)
        return added

    init = add("init", _init, "write a starter project, overwriting nothing")
    init.add_argument("folder")
    init.add_argument("--appraisal", action="store_true", help="one that appraises a plant")
    add("run", None, "run the workflow here; options and targets go on to Snakemake")
    solve = add("solve", _solve, "solve a config's studies without Snakemake, and print a CSV")
    solve.add_argument("config")
    solve.add_argument("--threads", type=_count, default=1, help="worth it for large cells only")
    add(
        "backtest", _backtest, "replay a config's studies on their records, and print a CSV"
    ).add_argument("config")
    appraise = add("appraise", _appraise, "value a config's designs as investments, as a CSV")
    appraise.add_argument("config")
    appraise.add_argument("--cores", type=_count, metavar="N", help="by default all of them")
    schedule = add("schedule", _schedule, "print a day's schedule, as it is bid the day before")
    schedule.add_argument("config")
    schedule.add_argument("--day", type=_day, required=True, metavar="DATE", help="YYYY-MM-DD")
    schedule.add_argument(
        "--fill", type=float, required=True, metavar="SHARE", help="at its midnight, from 0 to 1"
    )
    schedule.add_argument(
        "--bids", type=_bids, default=1, metavar="N", help="print a group of up to 24 schedules"
    )
    _add_query(add("policy", _policy, "ask a stored policy what to do, and what water is worth"))
    _add_readers(add("read", _read, "print a flow or price record as a tidy CSV"))
    add("schema", _schema, "print the config's JSON Schema")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # As in a job of the workflow, so that both give the same numbers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print_warnings_plainly()
    if arguments is None:  # and so not in a caller's process
        collect_seldom()
    try:
        if words[:1] == ["run"]:
            from phes.pipeline.project import run_workflow

            return run_workflow(words[1:])
        options = _parser().parse_args(words)
        with interruptible():
            options.command(options)
        sys.stdout.flush()
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        print(f"phes: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("phes: stopped.", file=sys.stderr)
        return 130
    return 0
