# As a user of commit 19ab90a might have written it. `records.py` makes up the prices.
dissertation: false
rivers:
  creek: {simulate: north_creek, years: [2017, 2018]}
markets:
  hub:
    file: prices.csv
    column: real_time
    day_ahead: {file: prices.csv, column: day_ahead}
    years: [2018, 2018]
    currency: EUR
    price_cap: 3000
    price_floor: -500
studies:
  site:
    model: plant
    market: hub
    units: 2
    turbine_mw: 50
    pump_mw: 45
    storage_mwh: [300, 500]
    turbine_min_load: 0.5
    pump_min_load: 1
    start_cost: {turbine: 100, pump: 150}
    variable_cost_per_mwh: 0.5
    price_impact_per_gw: 10
    replay: {start: 2019-01-07, end: 2019-01-11, trading: day_ahead}
    hours: 48
    appraise:
      years: [2019, 2019]
      capital_per_kw: 400
      capital_per_kwh: 20
      capital_fixed: 1000000
      fixed_cost_per_kw_year: 5
      other_revenue_per_kw_year: 12
      availability: 0.95
      discount_rate: 0.05
      life_years: 40
      construction_years: 3
  fed:
    model: plant
    market: hub
    river: creek
    flow_fraction: 0.05
    bypass_m3s: 0.2
    turbine_mw: 40
    volume_hm3: 0.25
    head_m: {empty: 280, full: 300}
    turbine_efficiency: {0.5: 0.85, 1: 0.9}
    initial_fill: 0.4
    start: 2019-02-04
    hours: 25
    risk: {paths: 100}
    replay: {start: 2019-02-04, end: 2019-02-06, trading: both}
  kept:
    model: plant
    market: hub
    turbine_mw: 50
    storage_mwh: 200
    start_cost: 80
    start: 2019-02-04
    hours: 20
    operation: true
