name: layers
data:
  kind: layers
  grid: {like: Elevation, resolution: 1000, bounds: [0, 0, 50000, 40000]}
  occurrences:
    path: fires.zip
    sha256: &sum aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
    x: lon
    y: lat
    crs: 4326
    date: found
    date_order: dmy
    where: {cause: Lightning, state: [CA, 6], agency: {not: [BIA]}, area: {min: 100, max: 1.0e+5}, found: {min: 2001-01-01}, arson: false}
    layer: fires.xlsx
    sheet: 1
    encoding: cp1252
    separator: ";"
    decimal: ","
    by: cause
    min_records: 12
  regions: {path: regions.shp, sha256: {shp: *sum, shx: *sum, dbf: *sum}, crs: "EPSG:5070", layer: regions, where: {level: 3}, column: code, division: biome}
  mask: {path: states.gpkg, where: {name: Utah}}
  outline: states.gpkg
  layers:
    Elevation: dem.tif
    Slope: {path: dem.tif, derive: slope, group: [Terrain, Land], unit: degrees, description: Steepness, band: 1}
    Tmax: {path: t.nc, variable: tmax, years: [1991, 2020], nodata: [-999, -9999], scale: 0.1, offset: -273.15, fill: 0, crs: "EPSG:4326"}
    Rain: {path: "rain_{month:02}.tif", antecedent: 3}
    Wind: {path: [1.tif, 2.tif, 3.tif, 4.tif, 5.tif, 6.tif, 7.tif, 8.tif, 9.tif, 10.tif, 11.tif, 12.tif], sha256: [*sum, *sum, *sum, *sum, *sum, *sum, *sum, *sum, *sum, *sum, *sum, *sum]}
    Cover: {path: cover.zip, layer: cover.tif, categorical: true}
    Forest: {path: cover.zip, classes: [1, 2]}
    Roads: {path: roads.gpkg, derive: distance, where: {kind: highway}}
    Sun: {path: sun.tif, months: [7, 8, 9, 10, 11, 12, 1, 2, 3, 4, 5, 6]}
    2020: {path: ndvi.tif, group: 3}
prior: {kind: raster, path: effort.nc, sha256: *sum, crs: "EPSG:4326", variable: visits, band: 1, nodata: -1, fill: 0.5}
project:
  ssp2-4.5:
    layers: {Tmax: future/t.nc, Rain: {path: future/rain.nc, variable: pr}}
  spain:
    grid: {crs: "EPSG:3035", resolution: 12000, bounds: [2700000, 1500000, 3900000, 2496000]}
    mask: {path: spain.gpkg, layer: outline}
    layers: {Cover: spain/cover.tif}
