name: swd
recipe: maxent
data:
  kind: table
  samples: {path: samples.xlsx, sha256: aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa, sheet: 2020, encoding: cp1252, separator: ";", decimal: ",", layer: samples.xlsx, where: {year: {min: 1990}}}
  background: background.csv
  by: species
  min_records: 8
  add_samples: missing
  categorical: [ecoreg]
  nodata: null
  layers:
    ecoreg:
    rain: {group: 1, unit: mm, description: Yearly rain}
prior: {kind: target_group}
dask: {workers: 2}
feature_classes: {classes: [l, lq, lqh]}
evaluate: {block_size: 0, model: null}
project:
  map:
    grid: {crs: "EPSG:4326", resolution: [0.5, 0.25], bounds: [-80, -20, -40, 10]}
    mask: land.gpkg
    layers: {ecoreg: ecoreg.asc, rain: {path: rain.asc, crs: "EPSG:4326"}}
