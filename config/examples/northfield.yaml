# What is a real plant worth, how should it run, and what would it have earned?
#   phes run --configfile config/examples/northfield.yaml
# Northfield Mountain, Massachusetts, from FirstLight's licence filings. Figures marked ASSUMED
# are ours. The plant trades in New England: simulated prices stand in for its own.
# For New York City's real ones, which are downloaded, write `sample: new_york_city`.

results: results/examples/northfield
dissertation: false

markets:
  city: {sample: simulated_city, years: [2015, 2018]}

studies:
  northfield_partly_assumed:
    model: plant
    market: city
    units: 4
    turbine_mw: 291.7
    volume_hm3: 15.19                      # 12,318 acre-feet usable
    head_m: {empty: 229.5, full: 251.3}    # 753 to 824.5 ft; ASSUMED: full power needs the full head
    pump_mw: 291.7                         # ASSUMED: the turbine's rating
    turbine_efficiency: 0.874              # ASSUMED: the rating at 20,000 ft³/s and the middle head
    pump_efficiency: 0.87                  # ASSUMED: pump_mw at 15,200 ft³/s and the middle head
    turbine_min_load: 0.5                  # ASSUMED
    pump_min_load: 1                       # ASSUMED: fixed speed
    start_cost: 900                        # ASSUMED
    variable_cost_per_mwh: 0.62            # NREL's Annual Technology Baseline, for any such plant
    price_impact_per_gw: 2                 # ASSUMED; at 0, a plant of this size is flattered
    start: 2019-07-01
    end_value_usd_mwh: 25                  # ASSUMED, so that it does not empty itself at the end
    operation: true
    risk: true
    replay: {start: 2019-01-01, end: 2019-12-31}
