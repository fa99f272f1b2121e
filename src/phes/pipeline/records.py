"""Stages from a download or a file to a parameter file."""

from pathlib import Path

from phes.files import write_text
from phes.parameters import save_parameters
from phes.report.spreadsheet import csv_text
from phes.studies import inputs
from phes.studies.sources import SOURCES, Downloads


def download(
    kind: str, name: str, source: dict, years: list[int], downloads: dict, listing: str
) -> None:
    """The output is a list of the files, since Snakemake deletes a job's outputs to rerun it."""
    files = inputs.download(SOURCES[kind](**source), (years[0], years[1]), Downloads(**downloads))
    write_text(listing, "".join(f"{file}\n" for file in files))


def listed_files(listings: list[str]) -> list[Path]:
    return [Path(line) for path in listings for line in Path(path).read_text("utf-8").splitlines()]


def simulate(kind: str, name: str, source: dict, years: list[int], record: str) -> None:
    from phes.records.series import to_csv_text

    series = inputs.simulate_record(SOURCES[kind](**source), (years[0], years[1]))
    write_text(
        record, "# Simulated from parameters. These are not observations.\n" + to_csv_text(series)
    )


def read(
    kind: str,
    name: str,
    source: dict,
    files: list[str],
    lists: list[str],
    record: str,
    coverage: str,
) -> None:
    from phes.records.series import save_record

    series = inputs.read_record(SOURCES[kind](**source), [*map(Path, files), *listed_files(lists)])
    found = inputs.report_coverage(name, series)
    save_record(series, record)
    write_text(coverage, csv_text(found, [found.values()]))


def provide_parameters(
    kind: str, name: str, source: dict, stored: list[str], record: list[str], parameters: str
) -> None:
    """From a stored file or by a fit. No later stage can tell which."""
    if stored:
        return save_parameters(inputs.LOADERS[kind](stored[0]), parameters)
    from phes.records.series import load_record

    fit = inputs.fit(name, SOURCES[kind](**source), load_record(record[0]))
    return save_parameters(fit, parameters)
