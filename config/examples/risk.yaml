# How bad can a month be?
#   phes run --configfile config/examples/risk.yaml

results: results/examples/risk
dissertation: false

rivers:
  my_river: {sample: simulated_river, years: [2000, 2017]}

markets:
  city: {sample: simulated_city, years: [2016, 2019], price_model: empirical}

studies:
  august:
    model: energy
    river: my_river
    flow_fraction: 0.25            # a site that takes a quarter of it
    market: city
    start: 2019-08-01
    policy: [optimal, two_threshold, deterministic]
    risk: {paths: 10000, seed: 0, tail: 0.05}
