"""What a user waits for at the command line, start-up included."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ENERGY, fastest, heading, row

PHES = str(Path(sys.executable).with_name("phes"))
SWEEP = ENERGY | {
    "capacity_mwh": list(range(100, 2600, 25)),
    "flow_fraction": [percent / 100 for percent in range(1, 101)],
}


def seconds(folder, *arguments):
    def run():
        subprocess.run([PHES, *arguments], cwd=folder, check=True, capture_output=True)

    return f"{fastest(run, least_times=3)[0]:.1f}"


def main():
    heading("command", "seconds", "aim")
    with tempfile.TemporaryDirectory() as folder:
        for name, study in (("small", ENERGY | {"capacity_mwh": 200}), ("sweep", SWEEP)):
            Path(folder, f"{name}.yaml").write_text(json.dumps({"studies": {name: study}}))
        row("`phes solve`, one small cell", seconds(folder, "solve", "small.yaml"), 2)
        planning = seconds(folder, "run", "--dry-run", "--configfile", "sweep.yaml")
        row("planning the dissertation and 10,000 more cells", planning, 30)
    checkout = Path(__file__).resolve().parents[1]
    asked = subprocess.run([PHES, "run", "--dry-run"], cwd=checkout, capture_output=True, text=True)
    if "Nothing to be done" in asked.stdout + asked.stderr:
        row("a run with nothing to do", seconds(checkout, "run"), 5)
    else:
        print("\nTo time a run with nothing to do, call `make results` first.")


if __name__ == "__main__":
    main()
