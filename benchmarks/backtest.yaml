# The reference backtest: fit on 2012 to 2015, replay 2016 and 2017.
#   phes backtest benchmarks/backtest.yaml
# It reads the real records that are kept beside the checkout.

results: results/reference_backtest
dissertation: false

rivers:
  hudson: {file: ../shared/data/usgs/01327750_fort_edward.rdb, years: [2012, 2015]}

markets:
  lattice: &city {file: ../shared/data/nyiso/nyc_hourly_2012_2019.csv, years: [2012, 2015]}
  empirical: {<<: *city, price_model: empirical}

studies:
  closed_loop:
    <<: &replayed
      model: energy
      market: [lattice, empirical]
      replay: {start: 2016-01-01, end: 2017-12-31}
    inflow: none

  cascading:
    <<: *replayed
    river: hudson
