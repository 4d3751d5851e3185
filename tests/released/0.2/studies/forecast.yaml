name: forecast
recipe: forecast
data:
  kind: layers
  time: {step: month, start: 2001, end: 2010-06}
  grid: {crs: "EPSG:5070", resolution: 12000, bounds: [0, 0, 120000, 120000]}
  occurrences: {path: fires.csv, year: y, month: m, day: d}
  layers:
    Tmax: "tmax_{year}_{month:02}.nc"
    Rain: {path: rain.nc, antecedent: 24}
prior: {samples: 5000}
evaluate: {test: {start: 2009}, bootstrap: {}}
project:
  later: {time: {start: 2011, end: 2011-06}}
