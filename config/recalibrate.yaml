# Redo every figure and table from the raw records that the dissertation names:
#   snakemake --cores 8 --configfile config/recalibrate.yaml
# An entry with a built-in name replaces the printed parameters. The states are the printed ones,
# so that results differ by the fit alone.

results: results/recalibrated

rivers:
  fort_edward:
    usgs: "01327750"
    years: [2000, 2019]
    states_m3s:
      normal: [75, 100, 125, 150, 175, 200, 225, 250]
      drought: [50, 75, 100, 125, 150, 175, 200]
      flood: [100, 125, 150, 175, 200, 225, 250, 275, 300, 325, 350]
  north_creek:
    usgs: "01315500"
    years: [2000, 2019]
    states_m3s:
      normal: [20, 45, 70, 95]
      drought: [5, 30, 55]
      flood: [25, 50, 75, 100, 125, 150, 175, 200]

markets:
  new_york: {nyiso: N.Y.C., years: [2007, 2019]}
