# Each figure and table: its chapter in the report, its caption, and what it is made from.
# The code that makes them is listed in src/phes/pipeline/dissertation/.

# The packaged config's entries on the sample records, which go with `dissertation: false` too.
samples:
  studies: [sample_backtest, sample_appraisal, sample_simulated_backtest,
            sample_simulated_appraisal]
  rivers: []
  markets: [sample_city, sample_city_day_ahead, sample_city_all_years,
            sample_simulated_city, sample_simulated_city_day_ahead]

figures:
  figure_3_3:
    chapter: Chapter 3
    fits: true
    caption: >-
      Mean flow on each day of the year, coloured by the cluster that fuzzy c-means gives the day.
      Fort Edward's are the means of the real record. Unless the config supplies its gauge, North Creek is
      simulated from the printed parameters, and the figure says so.
  figure_3_4:
    chapter: Chapter 3
    caption: >-
      The chance of a price spike of each size in any one hour. With the printed parameters the
      sizes are a stand-in, since the dissertation gives them only as a picture.
  figure_3_5:
    chapter: Chapter 3
    caption: >-
      Three hours of the five-state lattice for the part of the price that is neither seasonal
      nor a spike.
  figure_3_6:
    chapter: Chapter 3
    studies: [figure_3_6]
    caption: >-
      A month's expected cash flow of a two-station cascade with and without pumping, as negative
      prices become more frequent. Each panel has its own scale.
  figure_3_7:
    chapter: Chapter 3
    studies: [figure_3_7_upper_capacity, figure_3_7_lower_capacity, figure_3_7_upper_head,
              figure_3_7_lower_head]
    caption: >-
      What pumping adds to the cash flow, as one reservoir's capacity or one station's head is
      varied from the base case of 10 hm³ and 100 m.
  configurations:
    chapter: Chapter 4
    caption: >-
      The five plant configurations: where the river enters, and whether the lower reservoir has
      a turbine.
  figure_4_3:
    chapter: Chapter 4
    studies: [figure_4_3]
    caption: >-
      A month's expected cash flow of cascading plants and of a closed loop against reservoir
      capacity, by month and by the share of North Creek's flow.
  figure_4_4:
    chapter: Chapter 4
    studies: [figure_4_4]
    caption: >-
      A month's expected cash flow of non-cascading plants and of a closed loop against reservoir
      capacity, by month and by the share of North Creek's flow.
  figure_4_5:
    chapter: Chapter 4
    studies: [figure_4_5]
    caption: >-
      A month's expected cash flow of cascading 500 MWh plants and of a closed loop, as negative
      prices become more frequent.
  figure_4_6:
    chapter: Chapter 4
    studies: [figure_4_6]
    caption: >-
      A month's expected cash flow of non-cascading 500 MWh plants and of a closed loop, as
      negative prices become more frequent.
  robustness:
    chapter: Theory and robustness
    comparisons: [robustness]
    studies: &robustness [table_3_3, figure_3_6, figure_4_3, figure_4_4, figure_4_5, figure_4_6,
                          table_5_1, table_5_2, robustness_vss, robustness_pumping,
                          robustness_ranking, robustness_overtaking, robustness_heuristic]
    caption: >-
      The headline results as the dissertation computed them, and with one assumption changed at
      a time: its stated first flows and clusters, the flow's intercept, the reservoir step, and
      the number of price states; and with the empirical model on New York City's real prices.

tables:
  scorecard:
    chapter: Scorecard
    comparisons: [energy_traded]
    studies: [table_3_3, figure_3_6, figure_3_7_upper_capacity, figure_3_7_lower_capacity,
              figure_3_7_upper_head, figure_3_7_lower_head, figure_4_3, figure_4_4, figure_4_5,
              figure_4_6, table_5_1, table_5_2]
    caption: >-
      Every number and claim that the dissertation prints about its results, beside ours. A match
      rounds or truncates to the printed digits. Where a convention was inferred from a number,
      agreement with it is no independent confirmation.
  table_3_1:
    chapter: Chapter 3
    caption: >-
      The AR(1) of daily flow in each cluster: persistence phi, shock sigma and mean delta.
  table_3_2:
    chapter: Chapter 3
    caption: >-
      The seasonal level of the price. Effects are against December, Sunday and hour 0.
  table_3_3:
    chapter: Chapter 3
    studies: [table_3_3]
    caption: >-
      Cash flow in millions of dollars of the optimal and the deterministic policy, without
      spikes, and the value of the stochastic solution. PHES pumps and CCHS does not. The
      half-load efficiency is a stand-in.
  bounds_3_3_1:
    chapter: Chapter 3
    studies: [figure_3_6]
    caption: >-
      Theorem 3.3.1's bound on what pumping can add, at the price extremes that the dissertation
      quotes for New York and Norway, beside the larger of the two rivers' computed gains.
  energy_traded:
    solves: true
    chapter: Chapter 3
    studies: [figure_3_6]
    caption: >-
      Energy and water in a month of each base case, as the mean of 500 simulated paths. With the
      printed parameters the spike sizes are a stand-in.
  bounds_4_3_1:
    chapter: Chapter 4
    studies: [figure_4_3]
    caption: >-
      Theorem 4.3.1(c)'s bounds on what upstream inflow can lose and gain against downstream, at
      the extremes that the dissertation quotes, beside the largest gain in Figure 4.3.
  table_5_1:
    chapter: Chapter 5
    studies: [table_5_1]
    caption: >-
      What Algorithm 1 (threshold) and the two-threshold policy lose against the optimum in a
      cascading plant, with our own CPU times. With the printed parameters the spike sizes are a
      stand-in.
  table_5_2:
    chapter: Chapter 5
    studies: [table_5_2]
    caption: >-
      What the same two policies lose against the optimum in a non-cascading plant, with our own
      CPU times. With the printed parameters the spike sizes are a stand-in.
  fitted_and_printed:
    chapter: Calibration
    fits: true
    caption: >-
      Parameters fitted to real records beside the printed ones, which are from more years. A
      record marked simulated was drawn from the printed parameters, and shows what the fit recovers.
  robustness:
    chapter: Theory and robustness
    studies: *robustness
    optional_studies: [robustness_real_volume, robustness_real_energy]
    caption: >-
      Which conclusions survive each change of assumption, and the numbers behind them. With the
      printed parameters the spike sizes are a stand-in. Real prices are the empirical model,
      fitted to New York City's 2012 to 2019; the verdict is on the other five columns.
  history_allowed:
    chapter: Theory and robustness
    fits: true
    records: true
    solves: true
    studies: [figure_3_6, figure_4_3]
    caption: >-
      A month's expected cash flow under the dissertation's model, whose spike sizes are a
      stand-in, beside a bound from perfect foresight of the same month in each real year.
  theorems:
    solves: true
    chapter: Theory and robustness
    studies: [figure_3_6, table_5_1, table_5_2]
    caption: >-
      Each theorem and lemma, checked under its assumptions on the base cases, in every state of
      every seventh hour. A negative slack is a breach, and rounding noise is shown as 0.
