"""Run phes and Snakemake as a user does."""

import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
TOOLS = Path(sys.executable).parent


def environment(**more):
    return os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"} | more


def call(folder, *command, succeeds=True, **variables):
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=environment(**variables),
        capture_output=True,
        text=True,
    )
    done.output = done.stdout + done.stderr
    assert (done.returncode == 0) == succeeds, done.output[-4000:]
    assert "Traceback" not in done.output, done.output[-4000:]
    return done


def planned(folder, *targets, **variables):
    """The rules that a dry run would start."""
    output = call(folder, "phes", "run", *targets, "--dry-run", **variables).output
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all", "provenance"}


def copy_product(folder):
    """A copy to edit. Returns the variables with which a command uses it."""
    for part in ("src", "workflow", "profiles", "config", "data/published", "data/fitted"):
        shutil.copytree(CHECKOUT / part, folder / part)
    shutil.copy(CHECKOUT / "Snakefile", folder)
    return {"PYTHONPATH": str(folder / "src")}


def write_config(folder, name="config/config.yaml", **content):
    path = Path(folder, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content))
    return path


def rows_of(source):
    text = source.read_text(encoding="utf-8") if isinstance(source, Path) else source
    return list(csv.DictReader(io.StringIO(text)))
