#!/usr/bin/env bash
# Commands of commit a00cfd0, each printing into the folder `printed`.
set -euo pipefail
mkdir -p printed
phes solve config.yaml --threads 2 >printed/solve.csv
phes backtest config.yaml >printed/backtest.csv
phes policy results/operation/asked/2.policy.npz --hour 17 --upper 0.5 --lower 0.9 --price 61.2 \
  --spike 10 --flow 88 >printed/policy.csv
printf 'Datum;Abfluss\n13.01.2019;1,5\n15.01.2019;2\n' >flow.csv
phes read flow flow.csv --unit ft3/s --date-order day-first --decimal , >printed/flow.csv
printf 'time,price\n2019-03-31 00:00Z,5\n2019-03-31 00:30Z,7\n2019-03-31 01:00Z,-2\n2019-03-31 01:30Z,0\n' >price.csv
phes read price price.csv --timezone Europe/Oslo --averaging stamps >printed/price.csv
