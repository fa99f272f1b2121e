# What do variable-speed pumps add?
#   phes run --configfile config/examples/pump_speed.yaml
# They are mostly bought for reserves: a pump of fixed speed has no power to spare either way.
# The plant is made up, and every one of its figures is ASSUMED. All prices are SIMULATED.
# docs/reserves.md has the same comparison on Germany's real prices, and how to read your own.

results: results/examples/pump_speed
dissertation: false

markets:
  simulated_city:
    sample: simulated_city_day_ahead
    years: [2015, 2018]
    reserves:
      up: {sample: simulated_city_reserve, direction: up, block_hours: 4}
      down: {sample: simulated_city_reserve, direction: down, block_hours: 4}

studies:
  assumed_plant:
    model: plant
    market: simulated_city
    turbine_mw: 300
    storage_hours: 6
    pump_min_load: [1, 0.6]                # fixed speed, and variable speed
    reserve_mw: [{}, {up: 60, down: 60}]   # energy alone, and with reserves
    round_trip_efficiency: 0.78
    turbine_min_load: 0.5
    start_cost: 900
    price_impact_per_gw: 5
    replay: {start: 2019-01-01, end: 2019-12-31, trading: day_ahead}
