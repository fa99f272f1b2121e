# What would pumps add to a lake that a river feeds?
#   phes run --configfile config/examples/lake.yaml
# The page is results/examples/lake/appraisal/lake.html, and docs/seasons.md has the method.
# The prices and the river are SIMULATED, and every figure of the plant is ASSUMED.

results: results/examples/lake
dissertation: false

# For real records, which are then downloaded from NYISO and USGS, change the line of each to
#   city: {sample: new_york_city_day_ahead}
#   river: {sample: fort_edward}
markets:
  city: {sample: simulated_city_day_ahead}
rivers:
  river: {sample: simulated_river}

studies:
  lake:
    model: plant
    market: city
    river: river
    flow_fraction: 0.2             # of the gauge's flow reaches the lake
    volume_hm3: 500                # 76 days at full load
    head_m: 300
    turbine_mw: 200
    pump_mw: [50, 100, 200]
    appraise:
      trading: day_ahead
      years: [2014, 2017]
      existing: {pump_mw: 0}       # the lake and its turbine stand, so only the pumps are valued
      capital_per_kw: 0
      capital_per_kwh: 0
      capital_per_pump_kw: 150     # made up, and low
