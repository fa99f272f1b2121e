# How bad can a month be?
#   phes run --configfile config/examples/risk.yaml

results: results/examples/risk
dissertation: false

studies:
  august:
    model: energy
    river: north_creek
    start: 2019-08-01
    policy: [optimal, two_threshold, deterministic]
    risk: {paths: 10000, seed: 0, tail: 0.05}
