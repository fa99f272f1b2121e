# Would the policy have made money?
#   phes run --configfile config/examples/backtest.yaml
# The dissertation's plant on the real Hudson and New York City's real prices, under both price
# models. For your own history, replace `sample: ...` by `file: ...`.

results: results/examples/backtest
dissertation: false

rivers:
  hudson: {sample: fort_edward, years: [2012, 2015]}

markets:
  city: {sample: new_york_city, years: [2012, 2015], price_model: empirical}
  city_lattice: {sample: new_york_city, years: [2012, 2015], price_model: dissertation}

studies:
  spring_2016:
    model: energy
    river: hudson
    market: [city, city_lattice]
    replay: {start: 2016-03-01, end: 2016-04-30}
