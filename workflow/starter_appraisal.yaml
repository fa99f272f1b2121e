# yaml-language-server: $schema=schema.json
#
# `phes run` writes the page results/appraisal/my_plant.html, and its table beside it.
# README.md, beside this file, explains every key. Paths are relative to the project's folder.

dissertation: false

markets:
  # To use your own hourly prices, two calendar years or more, change this one line to
  #   my_market: {file: prices.csv, currency: EUR}
  # and add `timezone: Europe/Berlin` or the like if its times are in UTC.
  my_market: {sample: simulated_city_day_ahead}

studies:
  # Every figure of this plant is assumed: put in those of your own data sheet.
  # Every list is swept, so these are nine designs.
  my_plant:
    model: plant
    market: my_market
    units: 2
    turbine_mw: [100, 200, 300]          # each unit
    storage_mwh: [1500, 3000, 4500]
    round_trip_efficiency: 0.8
    turbine_min_load: 0.5
    pump_min_load: 1                     # fixed-speed pumps
    start_cost: 600                      # for each unit that starts
    price_impact_per_gw: 5               # each GW sold lowers the price by this, per MWh
    appraise:
      trading: day_ahead                 # or real_time, if those are the prices in your file
      # In the market's currency. These three are in dollars, from PNNL's 2022 cost assessment.
      capital_per_kw: 1567
      capital_per_kwh: 64
      fixed_cost_per_kw_year: 15.59
      other_revenue_per_kw_year: 0       # capacity payments and reserves
      discount_rate: 0.06
      life_years: 60
