# Would the policy have made money?
#   phes run --configfile config/examples/backtest.yaml
# The dissertation's plant on a simulated river and simulated prices, under both price models.
# For the real Hudson and New York City, which are downloaded, name the samples fort_edward and
# new_york_city. For your own history, replace `sample: ...` by `file: ...`.

results: results/examples/backtest
dissertation: false

rivers:
  my_river: {sample: simulated_river, years: [2012, 2015]}

markets:
  city: {sample: simulated_city, years: [2012, 2015], price_model: empirical}
  city_lattice: {sample: simulated_city, years: [2012, 2015], price_model: dissertation}

studies:
  spring_2016:
    model: energy
    river: my_river
    market: [city, city_lattice]
    replay: {start: 2016-03-01, end: 2016-04-30}
