# How bad can a month be?
#   phes run --configfile config/examples/risk.yaml

results: results/examples/risk
dissertation: false

rivers:
  hudson: {sample: fort_edward, years: [2000, 2017]}

markets:
  city: {sample: new_york_city, years: [2016, 2019], price_model: empirical}

studies:
  august:
    model: energy
    river: hudson
    flow_fraction: 0.25            # a site that takes a quarter of it
    market: city
    start: 2019-08-01
    policy: [optimal, two_threshold, deterministic]
    risk: {paths: 10000, seed: 0, tail: 0.05}
