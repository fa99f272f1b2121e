#!/usr/bin/env bash
# Install from a wheel and from a git URL, each into a clean environment outside the checkout,
# make the installation read-only, and use it in a folder whose path has spaces.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
export XDG_CACHE_HOME=$scratch/cache
unset NUMBA_CACHE_DIR PYTHONPATH

# Root ignores write permissions unless it gives up the right to.
plainly=()
if [ "$(id -u)" = 0 ]; then
  plainly=(setpriv --bounding-set=-dac_override --inh-caps=-dac_override)
fi

try() {
  local kind=$1 source=$2
  local tools="$scratch/$kind tools" project="$scratch/$kind project"
  python3 -m venv "$tools"
  "$tools/bin/python" -m pip install --quiet --constraint "$checkout/envs/requirements.txt" "$source"
  chmod -R a-w "$tools"
  if "${plainly[@]}" touch "$tools/probe" 2>/dev/null; then
    echo "the installation is still writable" >&2
    exit 1
  fi
  local phes=("${plainly[@]}" "$tools/bin/phes")
  cd "$scratch"
  "${phes[@]}" --version
  "${phes[@]}" init "$project"
  cd "$project"
  "${phes[@]}" run --dry-run >plan.txt 2>&1
  grep -q "results/scorecard.csv" plan.txt
  "${phes[@]}" run --cores 2 results/tables/table_3_3.csv results/figures/figure_3_3.png
  mkdir -p expected/tables
  cp "$checkout/results/reference/tables/table_3_3.csv" expected/tables
  "$tools/bin/python" -c "
import sys; from pathlib import Path; sys.path.insert(0, sys.argv[1]); import reference
sys.exit('\n'.join(reference.differences(Path('results'), Path('expected'))) or None)" "$checkout/tests"
  "${phes[@]}" run --report --config dissertation=false
  test -s results/studies/my_site.csv -a -s results/studies/my_site.png -a -s results/report.html
  "${phes[@]}" init "$project/appraisal" --appraisal
  (cd appraisal && "${phes[@]}" run && grep -q "Net present value" results/appraisal/my_plant.html)
  ls "$tools"/lib/python*/site-packages/phes/py.typed >/dev/null
  echo "the install from $kind works"
}

"$checkout/.venv/bin/python" -m build --outdir "$scratch/dist" "$checkout" >/dev/null
try wheel "$(ls "$scratch"/dist/*.whl)"
try git "git+$(python3 -c 'import pathlib, sys; print(pathlib.Path(sys.argv[1]).as_uri())' "$checkout")"
