"""Stages from a download or a file to a tidy record."""

from pathlib import Path

from phes.files import file_digest, write_text
from phes.pipeline.job import Done
from phes.report.spreadsheet import csv_text
from phes.studies import inputs
from phes.studies.sources import Downloads, Record


def download(
    source: Record, years: tuple[int, int], downloads: Downloads, as_of: str, listing: str
) -> Done:
    """The output lists the files and their checksums, since Snakemake deletes a job's outputs
    to rerun it. `as_of` changes each day for as long as the last of the years is not over."""
    files = list(map(str, inputs.download(source, years, downloads)))
    write_text(listing, "".join(f"{file_digest(file)}  {file}\n" for file in files))
    return Done(f"{len(files)} file(s) of {years[0]} to {years[1]} in {downloads.folder}", files)


def simulate(source: Record, years: tuple[int, int], printed: list[str], record: str) -> str:
    from phes.records.series import to_csv_text

    series = inputs.simulate_record(source, years)
    write_text(
        record, "# Simulated from parameters. These are not observations.\n" + to_csv_text(series)
    )
    return f"drew {len(series):,} values from {Path(printed[0]).name}"


def read(
    name: str, source: Record, files: list[str], lists: list[str], record: str, coverage: str
) -> str:
    from phes.records.series import coverage as measure
    from phes.records.series import save_record

    lines = [line for path in lists for line in Path(path).read_text("utf-8").splitlines()]
    paths = [*map(Path, files), *(Path(line.split("  ", 1)[1]) for line in lines)]
    series = inputs.read_record(source, paths)
    found = measure(series)
    save_record(series, record)
    write_text(coverage, csv_text(found, [found.values()]))
    return f"read {found['present']:,} of {found['expected']:,} values from {len(paths)} file(s)"
