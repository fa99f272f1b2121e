# yaml-language-server: $schema=schema.json
# The dissertation's studies, the checks on its conclusions, and four replays.
# Add your own at the end.
# Every key is explained in config/README.md. Every list is swept.
# `&name` marks a value, and `*name` or `<<: *name` uses it again.

results: results

markets:
  # Simulated prices, with the statistics of New York City's.
  sample_simulated_city: {sample: simulated_city, years: [2012, 2015], price_model: empirical}
  sample_simulated_city_day_ahead: {sample: simulated_city_day_ahead, years: [2012, 2015]}
  # The real ones. The fit to all their years ships with phes. The records do not: only
  # `phes run real_records`, or a study of your own that names one, downloads them.
  sample_city: {sample: new_york_city, years: [2012, 2015], price_model: empirical}
  sample_city_all_years: {sample: new_york_city, price_model: empirical}
  sample_city_day_ahead: {sample: new_york_city_day_ahead, years: [2012, 2015]}

studies:
  # Chapter 3: what pumping adds to a cascade of two power stations.

  table_3_3:
    model: volume
    flow_drift: zero
    spikes: false
    pumping: [false, true]
    policy: [optimal, deterministic]
    cases: &rivers_and_months
      - &fort_edward_january {river: fort_edward, start: 2019-01-01, cluster: normal}
      # The text says flood, but only the normal cluster gives the printed numbers.
      - &fort_edward_april {river: fort_edward, start: 2019-04-01, cluster: normal}
      - &fort_edward_august {river: fort_edward, start: 2019-08-01, cluster: drought}
      - &january {river: north_creek, start: 2019-01-01, cluster: normal}
      - &april {river: north_creek, start: 2019-04-01, cluster: flood}
      - &august {river: north_creek, start: 2019-08-01, cluster: drought}

  figure_3_6:
    <<: &with_and_without_pumping
      model: volume
      flow_drift: zero
      pumping: [false, true]
      cases: *rivers_and_months
    negative_spike_multiplier: [1, 2, 3]

  # Figure 3.7's sizes and heads are stand-ins: the text does not give them.
  figure_3_7_upper_capacity:
    <<: *with_and_without_pumping
    capacity_hm3: [{upper: 2, lower: 10}, {upper: 4, lower: 10}, {upper: 6, lower: 10}, 10,
                   {upper: 14, lower: 10}, {upper: 20, lower: 10}]

  figure_3_7_lower_capacity:
    <<: *with_and_without_pumping
    capacity_hm3: [{upper: 10, lower: 2}, {upper: 10, lower: 4}, {upper: 10, lower: 6}, 10,
                   {upper: 10, lower: 14}, {upper: 10, lower: 20}]

  figure_3_7_upper_head:
    <<: *with_and_without_pumping
    head_m: [{upper: 50, lower: 100}, {upper: 75, lower: 100}, 100,
             {upper: 125, lower: 100}, {upper: 150, lower: 100}]

  figure_3_7_lower_head:
    <<: *with_and_without_pumping
    head_m: [{upper: 100, lower: 50}, {upper: 100, lower: 75}, 100,
             {upper: 100, lower: 125}, {upper: 100, lower: 150}]

  # Chapter 4: where the river should enter.

  figure_4_3: &by_capacity
    <<: &configurations
      model: energy
      flow_drift: zero
      inflow: [upper, lower, none]
      flow_fraction: [1, 0.75, 0.5, 0.25]
      cases: &months [*january, *april, *august]
    layout: cascading
    capacity_mwh: [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]

  figure_4_4:
    <<: *by_capacity
    layout: non_cascading

  figure_4_5: &by_negative_prices
    <<: *configurations
    layout: cascading
    # 5 and 10 are stand-ins, and 25 is inferred.
    negative_spike_multiplier: [1, 2, 3, 5, 10, 25]

  figure_4_6:
    <<: *by_negative_prices
    layout: non_cascading

  # Chapter 5: the threshold heuristic, and beside it the one with a target for each turbine.

  table_5_1: &heuristics
    model: energy
    flow_drift: zero
    layout: cascading
    negative_spike_multiplier: [1, 2, 3]
    policy: [optimal, threshold, two_threshold]
    cases: *months

  table_5_2:
    <<: *heuristics
    layout: non_cascading

  # Robustness: the headline results again, with one assumption changed at a time.

  robustness_vss:
    model: volume
    flow_drift: zero
    spikes: false
    pumping: [false, true]
    policy: [optimal, deterministic]
    cases: &volume_variants
      # As the text describes them.
      - {<<: *fort_edward_january, initial_flow_m3s: 150}
      - {<<: *fort_edward_april, initial_flow_m3s: 225, cluster: flood}
      - {<<: *fort_edward_august, initial_flow_m3s: 125}
      - &stated_january {<<: *january, initial_flow_m3s: 45}
      - &stated_april {<<: *april, initial_flow_m3s: 100}
      - &stated_august {<<: *august, initial_flow_m3s: 30}
      # With the flow's intercept restored.
      - {<<: *fort_edward_january, flow_drift: mean}
      - {<<: *fort_edward_april, flow_drift: mean}
      - {<<: *fort_edward_august, flow_drift: mean}
      - {<<: *january, flow_drift: mean}
      - {<<: *april, flow_drift: mean}
      - {<<: *august, flow_drift: mean}
      # With the reservoir step halved.
      - {<<: *fort_edward_january, step_hm3: 0.1}
      - {<<: *fort_edward_april, step_hm3: 0.1}
      - {<<: *fort_edward_august, step_hm3: 0.1}
      - {<<: *january, step_hm3: 0.1}
      - {<<: *april, step_hm3: 0.1}
      - {<<: *august, step_hm3: 0.1}
      # With a finer price chain.
      - {<<: *fort_edward_january, price_states: 9}
      - {<<: *fort_edward_april, price_states: 9}
      - {<<: *fort_edward_august, price_states: 9}
      - {<<: *january, price_states: 9}
      - {<<: *april, price_states: 9}
      - {<<: *august, price_states: 9}

  robustness_pumping:
    <<: *with_and_without_pumping
    negative_spike_multiplier: 3
    cases: *volume_variants

  robustness_ranking:
    <<: &both_layouts
      model: energy
      flow_drift: zero
      layout: [cascading, non_cascading]
      cases:
        - *stated_january
        - *stated_april
        - *stated_august
        - {<<: *january, flow_drift: mean}
        - {<<: *april, flow_drift: mean}
        - {<<: *august, flow_drift: mean}
        - {<<: *january, step_mwh: 12.5}
        - {<<: *april, step_mwh: 12.5}
        - {<<: *august, step_mwh: 12.5}
        - {<<: *january, price_states: 9}
        - {<<: *april, price_states: 9}
        - {<<: *august, price_states: 9}
    inflow: [upper, lower, none]

  robustness_heuristic:
    <<: *both_layouts
    negative_spike_multiplier: [1, 2, 3]
    policy: [optimal, threshold]

  robustness_overtaking:
    <<: *both_layouts
    inflow: [upper, lower]
    negative_spike_multiplier: [10, 13, 17, 21, 25]
    cases:
      - *april
      - *stated_april
      - {<<: *april, flow_drift: mean}
      - {<<: *april, step_mwh: 12.5}
      - {<<: *april, price_states: 9}

  # The same results on real prices, by the empirical model.

  robustness_real_volume:
    <<: *with_and_without_pumping
    market: sample_city_all_years
    policy: [optimal, deterministic]

  robustness_real_energy:
    model: energy
    market: sample_city_all_years
    flow_drift: zero
    cases:
      - {<<: *january, inflow: [upper, lower, none]}
      - {<<: *april, inflow: [upper, lower, none]}
      - {<<: *august, inflow: [upper, lower, none]}
      - {<<: *january, policy: threshold}
      - {<<: *april, policy: threshold}
      - {<<: *august, policy: threshold}
    layout: [cascading, non_cascading]

  # The dissertation's closed loop replayed, and a small appraisal, on simulated prices.

  sample_simulated_backtest: &backtest
    model: energy
    inflow: none
    market: sample_simulated_city
    replay: {start: 2016-01-01, end: 2017-12-31}

  # The plant is assumed. The costs are from PNNL's 2022 storage cost assessment.
  sample_simulated_appraisal: &appraisal
    model: plant
    market: sample_simulated_city_day_ahead
    units: 2
    turbine_mw: [100, 200]
    storage_mwh: [1500, 3000]
    pump_min_load: 1
    start_cost: 600
    appraise:
      years: [2016, 2018]
      trading: day_ahead
      capital_per_kw: 1567
      capital_per_kwh: 64
      fixed_cost_per_kw_year: 15.59

  # The same two on the real prices: `phes run real_records`.

  sample_backtest: {<<: *backtest, market: sample_city}
  sample_appraisal: {<<: *appraisal, market: sample_city_day_ahead}

  # Your own studies go here, for example:
  #
  # my_site:
  #   model: energy
  #   river: north_creek
  #   start: [2019-01-01, 2019-08-01]
  #   capacity_mwh: [200, 400, 800]
