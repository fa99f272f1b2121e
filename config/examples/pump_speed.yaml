# What do variable-speed pumps add?
#   phes run --configfile config/examples/pump_speed.yaml
# The plant is made up: every one of its figures is ASSUMED. The prices are New York City's.
# This counts energy trading alone. Such pumps are mostly bought for reserves, which are left out.
# The expected value is that of a year like the fitted ones. The replayed year was much calmer.

results: results/examples/pump_speed
dissertation: false

markets:
  new_york_city: {sample: new_york_city, years: [2015, 2018]}

studies:
  assumed_plant:
    model: plant
    market: new_york_city
    turbine_mw: 300
    storage_mwh: [600, 1800]
    pump_min_load: [1, 0.6]                # fixed speed, and variable speed
    round_trip_efficiency: 0.78
    turbine_min_load: 0.5
    start_cost: 900
    price_impact_per_gw: 5
    start: 2019-01-01
    hours: 8760
    replay: {start: 2019-01-01, end: 2019-12-31}
