#!/usr/bin/env bash
# Commands of commit 19ab90a, each printing into the folder `printed`.
set -euo pipefail
mkdir -p printed
phes appraise config.yaml >printed/appraise.csv
phes schedule config.yaml --day 2019-06-12 --fill 0.4 >printed/schedule.csv
phes policy results/operation/kept/1.policy.npz --hour 11 --upper 120 --running 1 --price 61.2 \
  --earlier-prices 40 44 52 >printed/policy.csv
printf 'made,until,hub,price\n2019-01-01 00:00,2019-06-01 01:00,A,5\n2019-01-01 00:00,2019-06-01 02:00,A,7\n2019-01-01 00:00,2019-06-01 01:00,B,9\n' >price.csv
phes read price price.csv --where hub=A --time-column until --stamps end --currency EUR >printed/price.csv
