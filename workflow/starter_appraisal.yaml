# yaml-language-server: $schema=schema.json
#
# `phes run` writes the page results/appraisal/my_plant.html, and a workbook and tables beside it.
# README.md, beside this file, explains every key. Paths are relative to the project's folder.

dissertation: false

markets:
  # These prices are SIMULATED. For real ones, change this one line to either of
  #   my_market: {sample: new_york_city_day_ahead}     # downloads 2012 to 2019 from NYISO
  #   my_market: {file: prices.csv, currency: EUR}     # your own, two calendar years or more
  # and add `timezone: Europe/Berlin` or the like if your file's times are in UTC.
  my_market: {sample: simulated_city_day_ahead}

studies:
  # Every figure of this plant is assumed: put in those of your own data sheet.
  # Every list is swept, so these are nine designs.
  my_plant:
    model: plant
    market: my_market
    units: 2
    turbine_mw: [100, 200, 300]          # each unit
    storage_hours: [4, 6, 8]             # at full load
    round_trip_efficiency: 0.8
    turbine_min_load: 0.5
    pump_min_load: 1                     # fixed-speed pumps
    start_cost: 600                      # for each unit that starts
    price_impact_per_gw: 5               # each GW sold lowers the price by this, per MWh
    appraise:
      trading: day_ahead                 # or real_time, if those are the prices in your file
      # In the market's currency. These are made up, so that a design pays: a cheap site, and a
      # capacity payment that earns more than trading does. For a new site, PNNL's 2022 cost
      # assessment has $1,567 per kW and $64 per kWh, at which none of these designs pays.
      capital_per_kw: 1200
      capital_per_kwh: 20
      fixed_cost_per_kw_year: 15
      other_revenue_per_kw_year: 80      # the capacity payment
      discount_rate: 0.06
      life_years: 60
