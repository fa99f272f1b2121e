# yaml-language-server: $schema=schema.json
#
# `phes run` lays this file over the packaged config, which holds the dissertation's studies.
# README.md, beside this file, explains every key. Paths are relative to the project's folder.

results: results

# Set this to false to run your own studies alone, in seconds instead of minutes.
# For one run only: phes run --config dissertation=false
dissertation: true

# Built in: fort_edward and north_creek.
rivers:
  # my_river: {file: flows.xlsx, unit: m3/s}
  # mohawk: {usgs: "01357500", years: [2000, 2019]}

# Built in: new_york, the dissertation's model, which expects far more than real prices allow.
# To value a plant, fit a record with `price_model: empirical`.
markets:
  # Simulated prices. For real ones, put one of the two lines under it in its place.
  my_market: {sample: simulated_city, years: [2015, 2018], price_model: empirical}
  # my_market: {nyiso: N.Y.C., years: [2015, 2018], price_model: empirical}
  # my_market: {file: prices.csv, price_model: empirical}

studies:
  # Gives results/studies/my_site.csv and a plot. Every list is swept.
  my_site:
    model: energy                    # or volume; for a real plant, see `phes init --appraisal`
    river: north_creek
    market: my_market
    start: [2019-01-01, 2019-08-01]
    inflow: [upper, none]            # none is a closed loop
    capacity_mwh: [200, 400, 800]
    power_mw: 100
    # operation: true                # the policy, its figure, and water values
    # risk: true                     # quantiles and CVaR of the cash flow
    # replay: {start: 2019-01-01, end: 2019-12-31}   # a backtest; the river needs a record
