# The reference backtest: fit on 2012 to 2015, replay 2016 and 2017. It downloads the records.
#   phes backtest benchmarks/backtest.yaml

results: results/reference_backtest
dissertation: false

rivers:
  hudson: {sample: fort_edward, years: [2012, 2015]}

markets:
  lattice: &city {sample: new_york_city, years: [2012, 2015]}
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
