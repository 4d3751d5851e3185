recipe: maxent
data:
  kind: layers
  grid: {like: Heat}
  occurrences: {path: fires.csv, month: m}
  layers: {Heat: heat.tif}
prior: {kind: raster, path: effort.tif, months: [7, 8, 9, 10, 11, 12, 1, 2, 3, 4, 5, 6], nodata: []}
