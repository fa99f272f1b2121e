# What should the plant do now, and what is its water worth?
#   phes run --configfile config/examples/operation.yaml

results: results/examples/operation
dissertation: false

rivers:
  my_river: {sample: simulated_river, years: [2000, 2017]}

markets:
  city: {sample: simulated_city, years: [2016, 2019], price_model: empirical}

studies:
  spring:
    river: my_river
    flow_fraction: 0.25            # a site that takes a quarter of it
    market: city
    start: 2019-04-01
    end_value_usd_mwh: 35          # so that the plant does not empty itself in the last days
    operation: true
    cases:
      - {model: energy, capacity_mwh: 1000, initial_mwh: {upper: 800, lower: 200}}
      - {model: volume, capacity_hm3: 4}
