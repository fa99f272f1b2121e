# As a user of commit a00cfd0 might have written it.
dissertation: false
rivers:
  creek: {simulate: north_creek, years: [2017, 2018]}
markets:
  hub: {simulate: new_york, years: [2018, 2018]}
  counted: {parameters: empirical_market.json}
studies:
  sweep:
    model: energy
    river: [north_creek, creek]
    market: [new_york, counted]
    start: 2019-04-01
    hours: 72
    capacity_mwh: {upper: 200, lower: 300}
    policy: [optimal, two_threshold]
  asked:
    river: creek
    hours: 49
    market: hub
    end_value_usd_mwh: 20
    operation: true
    risk: {paths: 300, seed: 4}
    replay: {start: 2019-03-01, end: 2019-03-05}
    cases:
      - {model: energy, capacity_mwh: 150}
      - {model: volume, capacity_hm3: 1.2}
