"""A user's project folder: write one, and run the packaged workflow in it."""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

from phes.errors import InputError
from phes.files import atomic
from phes.locations import EXTRA_FILES, ROOT

_USAGE = """usage: phes run [--report [FILE]] [SNAKEMAKE OPTIONS] [TARGETS]

Runs the packaged workflow in the current folder, with its config/config.yaml if it has one.

  --cores N            all of them by default
  --dry-run            list the jobs, and run none
  --directory FOLDER   the project, if it is not the current folder
  --configfile FILE    lay another config over the project's
  --profile slurm      submit the jobs to Slurm; any other profile works too
  --report [FILE]      afterwards write a self-contained report, by default results/report.html
  TARGETS              `dissertation`, `robustness`, `real_records` or any file; `all` by default

Any other option goes to Snakemake: see `snakemake --help`."""


def write_starter(folder: str | Path, appraisal: bool = False) -> list[str]:
    """Returns what was written and what was already there, a line each."""
    from phes.studies.schema import config_schema  # slow to load, and a run needs none of it

    starter = "starter_appraisal.yaml" if appraisal else "starter.yaml"
    contents = {
        "config/config.yaml": (ROOT / "workflow" / starter).read_bytes(),
        "config/README.md": (ROOT / "config" / "README.md").read_bytes(),
        "config/schema.json": json.dumps(config_schema(), indent=1).encode() + b"\n",
    }
    lines = []
    for name, content in contents.items():
        path = Path(folder, name)
        if path.exists() or path.is_symlink():
            lines.append(f"kept {path}, which was already there")
            continue
        try:
            with atomic(path) as scratch:
                scratch.write_bytes(content)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written: {error.strerror}. Choose another folder."
            ) from None
        lines.append(f"wrote {path}")
    return [*lines, f"Next: edit config/config.yaml in {folder}, and call `phes run` there."]


def _snakemake(arguments: list[str]) -> int:
    command = [
        sys.executable,
        "-m",
        "snakemake",
        *arguments,
        "--snakefile",
        str(ROOT / "Snakefile"),
    ]
    # Or a project's own random.py would stand in for Python's, here and in a cluster's jobs.
    with subprocess.Popen(command, env=os.environ | {"PYTHONSAFEPATH": "1"}) as child:
        # Ctrl-C reaches Snakemake too, and it has jobs to stop before anyone exits.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        return child.wait()


def _with_packaged_profile(arguments: list[str]) -> list[str]:
    packaged = ROOT / "workflow" / "profiles" / "slurm"
    words = [
        part
        for word in arguments
        for part in (word.split("=") if word == "--profile=slurm" else [word])
    ]
    return [
        str(packaged)
        if (before, word) == ("--profile", "slurm") and not Path(word).is_dir()
        else word
        for before, word in zip(["", *words], words, strict=False)
    ]


def run_workflow(arguments: list[str]) -> int:
    if {"-h", "--help"} & set(arguments):
        print(_USAGE)
        return 0
    own = argparse.ArgumentParser(prog="phes run", add_help=False, allow_abbrev=False)
    own.add_argument("--report", nargs="?", const="")
    own.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    own.add_argument("--config", "-C", nargs="+", action="extend", default=[])
    own.add_argument("--directory", "-d")
    options, passed = own.parse_known_args(arguments)
    if options.directory:
        passed += ["--directory", options.directory]
        # As elsewhere in the project, a path starts from its folder, if there is such a file.
        options.configfile = [
            name if Path(options.directory, name).exists() else str(Path(name).absolute())
            for name in options.configfile
        ]
    for entry in options.config:
        if not re.fullmatch(r"[A-Za-z_]\w*=.*", entry):
            raise InputError(f"--config takes KEY=VALUE, and {entry!r} is not. Put targets first.")
    # Snakemake would read a --configfile itself, and stop with a traceback on a date like 02-30.
    entries = [
        *options.config,
        f"{EXTRA_FILES}={json.dumps(options.configfile, ensure_ascii=False)}",
    ]
    if not any(re.match(r"-[cj]|--(cores|jobs|profile)", word) for word in passed):
        passed += ["--cores", "all"]
    dry = bool({"-n", "--dry-run", "--dryrun"} & set(passed))
    if not dry and not {"-q", "--quiet", "--verbose"} & set(passed):
        passed += ["--quiet", "rules"]  # each job's list of files would bury the progress
    passed = [*_with_packaged_profile(passed), "--config", *entries]
    status = _snakemake(passed)
    if status or options.report is None or dry:
        return status
    style = ["--report-stylesheet", str(ROOT / "workflow" / "report" / "style.css")]
    return _snakemake([*style, *passed, "--report", options.report or _report_file(options)])


def _report_file(options: argparse.Namespace) -> str:
    """In the results folder of the project that was run."""
    from phes.pipeline.plan import config_files
    from phes.studies.document import read_document

    with chdir(options.directory or "."):
        layers = list(map(read_document, config_files(options.configfile)))
        layers.append(dict(entry.split("=", 1) for entry in options.config))
        named = [layer["results"] for layer in layers if "results" in layer]
        folder = named[-1] if named and named[-1] else "results"
        return str(Path(folder, "report.html").expanduser().absolute())
