# Would the policy have made money?
#   phes run --configfile config/examples/backtest.yaml
# The records here are simulated, so that the example needs no network. For real history, replace
# `simulate: ...` by `file: ...`, or by `usgs: "01315500"` and `nyiso: N.Y.C.`.

results: results/examples/backtest
dissertation: false

rivers:
  simulated_creek: {simulate: north_creek, years: [2012, 2015]}

markets:
  simulated_city: {simulate: new_york, years: [2012, 2015]}
  simulated_city_empirical: {simulate: new_york, years: [2012, 2015], price_model: empirical}

studies:
  spring_2016:
    model: energy
    river: simulated_creek
    market: [simulated_city, simulated_city_empirical]
    replay: {start: 2016-03-01, end: 2016-04-30}
