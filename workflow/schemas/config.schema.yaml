# Written by `make settings` from the classes in each settings.py.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  BiasSettings:
    additionalProperties: false
    description: A raster, such as Maxent's bias file. It must be positive under every occurrence.
    properties:
      path:
        anyOf:
        - minLength: 1
          type: [string, number]
        - items:
            minLength: 1
            type: [string, number]
          maxItems: 12
          minItems: 12
          type: array
        description: A file or URL, a pattern with `{year}`, `{month:02}` or `{day:02}`, or 12 files.
      sha256:
        anyOf:
        - pattern: ^([0-9a-fA-F]{64})$
          type: [string, number]
        - additionalProperties:
            pattern: ^([0-9a-fA-F]{64})$
            type: [string, number]
          type: object
        - items:
            anyOf:
            - pattern: ^([0-9a-fA-F]{64})$
              type: [string, number]
            - additionalProperties:
                pattern: ^([0-9a-fA-F]{64})$
                type: [string, number]
              type: object
          type: array
        - {type: 'null'}
        default: null
        description: The [checksums](../docs/data.md#files-and-urls), which a URL needs.
      crs:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: 'The CRS of a file that declares none: a code such as `EPSG:4326`, WKT or PROJ text.'
      variable:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A NetCDF or HDF5 variable, a GRIB element, or a band's name.
      band:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: One band, counted from 1.
      months:
        anyOf:
        - items: {maximum: 12, minimum: 1, type: integer}
          minItems: 1
          type: array
        - {type: 'null'}
        default: null
        description: The month of each band, or of each of 12 files, whatever they say.
      nodata:
        anyOf:
        - {type: number}
        - items: {type: number}
          type: array
        - {type: 'null'}
        default: null
        description: 'One more stored value that means no value, or a list of all: `[]` if there is none.'
      fill:
        anyOf:
        - {minimum: 0, type: number}
        - {type: 'null'}
        default: null
        description: The value for cells that would have none.
      kind: {const: raster, default: raster, type: string}
    required: [kind, path]
    title: BiasSettings
    type: object
  BoostedSettings:
    additionalProperties: false
    description: The rate that cross-fitted [boosted trees](../docs/forecast.md#method) predict.
    properties:
      kind: {const: boosted, default: boosted, type: string}
      samples: {default: 60000, description: 'Rows without an occurrence that stand for all such, in trees
          and folds.', minimum: 100, type: integer}
    required: [kind]
    title: BoostedSettings
    type: object
  BootstrapSettings:
    additionalProperties: false
    description: The [block bootstrap](../docs/uncertainty.md#intervals). `{}` takes the defaults.
    properties:
      replicates: {default: 200, description: Fits to resampled blocks., maximum: 10000, minimum: 20,
        type: integer}
      by:
        anyOf:
        - enum: [blocks, years]
          type: string
        - {type: 'null'}
        default: null
        description: 'What is drawn: spatial blocks, or whole years. By default `evaluate.by`.'
      block_size:
        anyOf:
        - {minimum: 0, type: number}
        - {type: 'null'}
        default: null
        description: By default as for the folds.
      level: {default: 0.9, description: Of the intervals., exclusiveMaximum: 1, minimum: 0.5, type: number}
      batch: {default: 50, description: Replicates in one job. The results do not depend on it., minimum: 1,
        type: integer}
    title: BootstrapSettings
    type: object
  DaskSettings:
    additionalProperties: false
    description: One of the keys, or `{}` for as many local workers as the job has threads.
    properties:
      scheduler:
        anyOf:
        - pattern: ^([\w.:/\[\]-]+:\d+)$
          type: [string, number]
        - {type: 'null'}
        default: null
        description: A running cluster, as `tcp://host:8786`.
      workers:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: So many local workers.
    title: DaskSettings
    type: object
  EvaluateSettings:
    additionalProperties: false
    description: '[Cross-validation](../docs/evaluate.md).'
    properties:
      folds: {default: 5, description: One job each., maximum: 100, minimum: 2, type: integer}
      by:
        default: blocks
        description: 'What a fold holds out: spatial blocks, or whole years of a time axis.'
        enum: [blocks, years]
        type: string
      test:
        anyOf:
        - {$ref: '#/$defs/HoldOutSettings'}
        - {type: 'null'}
        default: null
        description: The end of the time axis, as a test.
      block_size:
        anyOf:
        - {minimum: 0, type: number}
        - {type: 'null'}
        default: null
        description: A block's side, in the units of the grid's or the table's coordinates; by default
          about ten blocks a fold. Make it larger than the distance over which occurrences cluster. 0
          deals single cells at random.
      min_ratio: {default: 0.001, description: 'The study''s `path` is carried on to this t / t_max, at
          12 points a decade, or 6 with boosted trees. The default is 0.01 when feature classes meet `group_lasso`
          or `linf`, which are slow below that.', exclusiveMinimum: 0, maximum: 1, type: number}
      model:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The model to save, among `models`; by default the best.
      jackknife: {default: false, description: '[Fit again](../docs/uncertainty.md#jackknife) with only
          each layer or group, and without it: one job for each fold, and one for all the data.', type: boolean}
      bootstrap:
        anyOf:
        - {$ref: '#/$defs/BootstrapSettings'}
        - {type: 'null'}
        default: null
        description: Intervals for the map and the response curves, and how often a layer is selected.
    title: EvaluateSettings
    type: object
  EveryMonth:
    additionalProperties: false
    description: All the months of the table.
    properties:
      step: {const: month, description: Each cell has a row for each., type: string}
    required: [step]
    title: EveryMonth
    type: object
  FeatureClasses:
    additionalProperties: false
    description: Maxent's [feature classes](../docs/estimator.md), with maxnet's penalty factors.
    properties:
      classes:
        anyOf:
        - pattern: ^(auto|[lqhtpLQHTP]+)$
          type: [string, number]
        - items:
            pattern: ^([lqhtpLQHTP]+)$
            type: [string, number]
          minItems: 1
          type: array
          uniqueItems: true
        default: auto
        description: '`auto`, or letters among `l`, `q`, `h`, `t` and `p`; or a list of such letters,
          as `[l, lq, lqh]`, that `evaluate` [chooses among](../docs/tuning.md#in-a-study).'
      knots: {default: 50, description: For thresholds and hinges. Hinges give 2 × (knots − 1) columns
          a layer., maximum: 1000, minimum: 2, type: integer}
      placement:
        default: even
        description: '`even` spaces the knots over a layer''s range. `occurrences` puts them at the occurrences''
          quantiles, and takes squares and products about their medians.'
        enum: [even, occurrences]
        type: string
    title: FeatureClasses
    type: object
  ForecastSettings:
    additionalProperties: false
    description: '[An outlook](../docs/forecast.md), from what is known at the study''s last step.'
    properties:
      leads: {description: How many steps ahead., maximum: 60, minimum: 1, type: integer}
    required: [leads]
    title: ForecastSettings
    type: object
  ForestSettings:
    additionalProperties: false
    description: The chance of an occurrence that Random Forests predict.
    properties:
      kind: {const: forest, default: forest, type: string}
      samples: {default: 10000, description: 'Rows drawn, half with an occurrence and half without; fewer
          if one runs out.', minimum: 2, type: integer}
      trees: {default: 100, description: Trees in each forest., minimum: 1, type: integer}
      dry_months:
        default: [5, 6, 7, 8, 9]
        description: The months of one forest; the rest get the other. A study without months has one
          forest.
        items: {maximum: 12, minimum: 1, type: integer}
        maxItems: 11
        minItems: 1
        type: array
        uniqueItems: true
    title: ForestSettings
    type: object
  GridSettings:
    additionalProperties: false
    description: 'The cells: `like`, or else all of `crs`, `resolution` and `bounds`.'
    properties:
      like:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The layer whose grid to take, north up.
      crs:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A code such as `EPSG:5070`, WKT or PROJ text.
      resolution:
        anyOf:
        - {exclusiveMinimum: 0, type: number}
        - items: {exclusiveMinimum: 0, type: number}
          maxItems: 2
          minItems: 2
          type: array
        - {type: 'null'}
        default: null
        description: A number or `[width, height]`, in the units of the CRS.
      bounds:
        anyOf:
        - items: {type: number}
          maxItems: 4
          minItems: 4
          type: array
        - {type: 'null'}
        default: null
        description: '`[left, bottom, right, top]`, in the same units.'
    title: GridSettings
    type: object
  HoldOutSettings:
    additionalProperties: false
    description: Steps that are kept from every fit and choice, and [scored once](../docs/forecast.md).
    properties:
      start:
        description: The first, as `2011`, `2011-06` or `2011-06-15`. It needs `data.time`.
        type: [string, number]
    required: [start]
    title: HoldOutSettings
    type: object
  Labels:
    additionalProperties: false
    description: What a variable is called.
    properties:
      group:
        anyOf:
        - type: [string, number]
        - items:
            type: [string, number]
          minItems: 1
          type: array
          uniqueItems: true
        - {type: 'null'}
        default: null
        description: For the group lasso and the figures; by default its own name. `[a, b]` is in both.
      unit:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: Shown in tables and figures; by default the file's.
      description:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: Shown in tables.
    title: Labels
    type: object
  LayerSettings:
    additionalProperties: false
    description: 'A raster, or a vector file for `derive: distance`.'
    properties:
      path:
        anyOf:
        - minLength: 1
          type: [string, number]
        - items:
            minLength: 1
            type: [string, number]
          maxItems: 12
          minItems: 12
          type: array
        description: A file or URL, a pattern with `{year}`, `{month:02}` or `{day:02}`, or 12 files.
      sha256:
        anyOf:
        - pattern: ^([0-9a-fA-F]{64})$
          type: [string, number]
        - additionalProperties:
            pattern: ^([0-9a-fA-F]{64})$
            type: [string, number]
          type: object
        - items:
            anyOf:
            - pattern: ^([0-9a-fA-F]{64})$
              type: [string, number]
            - additionalProperties:
                pattern: ^([0-9a-fA-F]{64})$
                type: [string, number]
              type: object
          type: array
        - {type: 'null'}
        default: null
        description: The [checksums](../docs/data.md#files-and-urls), which a URL needs.
      crs:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: 'The CRS of a file that declares none: a code such as `EPSG:4326`, WKT or PROJ text.'
      variable:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A NetCDF or HDF5 variable, a GRIB element, or a band's name.
      band:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: One band, counted from 1.
      months:
        anyOf:
        - items: {maximum: 12, minimum: 1, type: integer}
          minItems: 1
          type: array
        - {type: 'null'}
        default: null
        description: The month of each band, or of each of 12 files, whatever they say.
      nodata:
        anyOf:
        - {type: number}
        - items: {type: number}
          type: array
        - {type: 'null'}
        default: null
        description: 'One more stored value that means no value, or a list of all: `[]` if there is none.'
      fill:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        description: The value for cells that would have none.
      group:
        anyOf:
        - type: [string, number]
        - items:
            type: [string, number]
          minItems: 1
          type: array
          uniqueItems: true
        - {type: 'null'}
        default: null
        description: For the group lasso and the figures; by default its own name. `[a, b]` is in both.
      unit:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: Shown in tables and figures; by default the file's.
      description:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: Shown in tables.
      layer:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A member of a zip archive, or a layer of a vector file.
      years:
        anyOf:
        - items: {type: integer}
          maxItems: 2
          minItems: 2
          type: array
        - {type: 'null'}
        default: null
        description: '`[first, last]` of the file''s time axis, both included.'
      scale:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        description: '`value × scale + offset`, after the file''s own.'
      offset:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        description: See `scale`.
      categorical:
        anyOf:
        - {type: boolean}
        - {type: 'null'}
        default: null
        description: A 0/1 feature for each class.
      classes:
        anyOf:
        - items: {type: integer}
          minItems: 1
          type: array
        - {type: 'null'}
        default: null
        description: The share of the cell in these classes.
      derive:
        anyOf:
        - enum: [slope, southness, distance, vpd, ffmc, dmc, dc, isi, bui, fwi, kbdi]
          type: string
        - {type: 'null'}
        default: null
        description: A [derived layer](../docs/data.md#derived-layers).
      weather:
        anyOf:
        - {$ref: '#/$defs/WeatherSettings'}
        - {type: 'null'}
        default: null
        description: For an index, whose `path` is the temperature.
      antecedent:
        anyOf:
        - {maximum: 1200, minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: The mean of so many months before; over 12 only on a time axis.
      aggregate:
        anyOf:
        - enum: [mean, sum, min, max]
          type: string
        - {type: 'null'}
        default: null
        description: Of [the file's days](../docs/weather.md) in each step; by default `mean`.
      window:
        anyOf:
        - {maximum: 3660, minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: Before that, each day becomes the mean of so many days up to it.
      anomaly:
        anyOf:
        - items: {type: integer}
          maxItems: 2
          minItems: 2
          type: array
        - {type: 'null'}
        default: null
        description: After that, less the mean of the same calendar month in the years `[first, last]`.
      lag:
        anyOf:
        - {maximum: 36600, minimum: 0, type: integer}
        - {type: 'null'}
        default: null
        description: Last, the value of so many steps earlier.
      known_ahead: {default: false, description: 'An [outlook](../docs/forecast.md) may use its value
          at the step forecast.', type: boolean}
      forecast:
        anyOf:
        - {$ref: '#/$defs/VariableSettings'}
        - {type: 'null'}
        default: null
        description: With `known_ahead`, [its values](../docs/weather.md#outlooks) after the last step.
      where:
        additionalProperties:
          anyOf:
          - {type: boolean}
          - {type: integer}
          - {type: number}
          - type: [string, number]
          - items:
              anyOf:
              - {type: boolean}
              - {type: integer}
              - {type: number}
              - type: [string, number]
            minItems: 1
            type: array
          - {$ref: '#/$defs/Limits'}
        default: {}
        description: 'The shapes that `derive: distance` measures to.'
        type: object
    required: [path]
    title: LayerSettings
    type: [object, string]
  LayersData:
    additionalProperties: false
    description: Your rasters and occurrences.
    properties:
      kind: {const: layers, default: layers, type: string}
      grid: {$ref: '#/$defs/GridSettings', description: The cells of the model.}
      occurrences: {$ref: '#/$defs/OccurrenceSettings', description: Where the fires or the species were
          seen.}
      layers:
        additionalProperties: {$ref: '#/$defs/LayerSettings'}
        description: The variables, by name.
        minProperties: 1
        type: object
      time:
        anyOf:
        - {$ref: '#/$defs/TimeSettings'}
        - {type: 'null'}
        default: null
        description: '[Keep every step](../docs/scale.md), in place of the twelve calendar months.'
      regions:
        anyOf:
        - {$ref: '#/$defs/RegionSettings'}
        - {type: 'null'}
        default: null
        description: Gives each cell the region that holds its centre.
      mask:
        anyOf:
        - {$ref: '#/$defs/ShapeSettings'}
        - {type: 'null'}
        default: null
        description: Keeps the cells whose centres lie in its polygons.
      outline:
        anyOf:
        - {$ref: '#/$defs/ShapeSettings'}
        - {type: 'null'}
        default: null
        description: Drawn over the maps.
    required: [kind, grid, occurrences, layers]
    title: LayersData
    type: object
  Limits:
    additionalProperties: false
    description: A condition on a column, other than one value or a list of them.
    properties:
      min:
        anyOf:
        - {type: number}
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The least number or date, included.
      max:
        anyOf:
        - {type: number}
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The greatest, included.
      not:
        anyOf:
        - {type: boolean}
        - {type: integer}
        - {type: number}
        - type: [string, number]
        - items:
            anyOf:
            - {type: boolean}
            - {type: integer}
            - {type: number}
            - type: [string, number]
          type: array
        - {type: 'null'}
        default: null
        description: Values to leave out.
    title: Limits
    type: object
  LogPath:
    additionalProperties: false
    description: Equal steps in the logarithm, from 1.
    properties:
      points: {description: How many., maximum: 100000, minimum: 2, type: integer}
      end: {description: The last ratio., exclusiveMaximum: 1, exclusiveMinimum: 0, type: number}
    required: [points, end]
    title: LogPath
    type: object
  MapSettings:
    additionalProperties: false
    description: The maps of each model's path.
    properties:
      ratios:
        anyOf:
        - items: {exclusiveMinimum: 0, maximum: 1, type: number}
          maxItems: 8
          minItems: 1
          type: array
          uniqueItems: true
        - {type: 'null'}
        default: null
        description: Up to eight ratios; each takes the nearest path point. By default 0.75, 0.5, 0.25
          and 0.05 on a path that ends at 0.05, and otherwise four in equal logarithmic steps.
    title: MapSettings
    type: object
  OccurrenceSettings:
    additionalProperties: false
    description: 'The records: a table or a vector file.'
    properties:
      path:
        description: A file or URL.
        minLength: 1
        type: [string, number]
      sha256:
        anyOf:
        - pattern: ^([0-9a-fA-F]{64})$
          type: [string, number]
        - additionalProperties:
            pattern: ^([0-9a-fA-F]{64})$
            type: [string, number]
          type: object
        - items:
            anyOf:
            - pattern: ^([0-9a-fA-F]{64})$
              type: [string, number]
            - additionalProperties:
                pattern: ^([0-9a-fA-F]{64})$
                type: [string, number]
              type: object
          type: array
        - {type: 'null'}
        default: null
        description: The [checksums](../docs/data.md#files-and-urls), which a URL needs.
      layer:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A member of a zip archive, or a layer of a vector file.
      crs:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The CRS of the coordinates. Columns are otherwise in EPSG:4326.
      where:
        additionalProperties:
          anyOf:
          - {type: boolean}
          - {type: integer}
          - {type: number}
          - type: [string, number]
          - items:
              anyOf:
              - {type: boolean}
              - {type: integer}
              - {type: number}
              - type: [string, number]
            minItems: 1
            type: array
          - {$ref: '#/$defs/Limits'}
        default: {}
        description: 'A [filter](../docs/data.md#filters): for each column a value, a list or limits.'
        type: object
      sheet:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The sheet's name, where several fit.
      encoding:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: Such as `cp1251`. Needed only when a message asks for it.
      separator:
        anyOf:
        - maxLength: 1
          minLength: 1
          type: [string, number]
        - {type: 'null'}
        default: null
        description: Between columns; likewise.
      decimal:
        anyOf:
        - enum: [., ',']
          type: string
        - {type: 'null'}
        default: null
        description: The decimal mark; likewise.
      x:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The column of x. Usual names such as `lon` are found without it.
      y:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The column of y.
      date:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The column of dates. It or `month` gives the study months.
      date_order:
        anyOf:
        - enum: [dmy, mdy, ymd]
          type: string
        - {type: 'null'}
        default: null
        description: Where no date settles the order.
      month:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The column of months.
      year:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: With `month`, in place of `date`, on a time axis.
      day:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: Likewise.
      unrecorded:
        default: []
        description: '[Steps to leave out](../docs/data.md#gaps-in-the-records): `[2003, 2005-06/2005-09]`.'
        items:
          type: [string, number]
        type: array
      by:
        anyOf:
        - minLength: 1
          type: [string, number]
        - {type: 'null'}
        default: null
        description: 'A column, such as the species: [a model for each of its values](../docs/many.md).'
      min_records:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: With `by`, a value with fewer records is only listed. By default `evaluate.folds`.
    required: [path]
    title: OccurrenceSettings
    type: [object, string]
  ProjectionSettings:
    additionalProperties: false
    description: The chosen model in other conditions, or in another place.
    properties:
      time:
        anyOf:
        - {$ref: '#/$defs/SpanSettings'}
        - {type: 'null'}
        default: null
        description: By default the steps that the model was fitted on.
      layers:
        additionalProperties: {$ref: '#/$defs/LayerSettings'}
        default: {}
        description: Files in place of the study's, in the same units. A layer keeps its `categorical`,
          `classes`, `derive`, `fill` and [what is done in time](../docs/weather.md#projections).
        minProperties: 1
        type: object
      multiply:
        additionalProperties: {type: number}
        default: {}
        description: A factor for each of these layers.
        minProperties: 1
        type: object
      add:
        additionalProperties: {type: number}
        default: {}
        description: An amount for each, in its own units, after `multiply`.
        minProperties: 1
        type: object
      grid:
        anyOf:
        - {$ref: '#/$defs/GridSettings'}
        - {type: 'null'}
        default: null
        description: Another place or resolution. A study of layers reads its own files for those not
          replaced; other kinds need a file for every layer.
      mask:
        anyOf:
        - {$ref: '#/$defs/ShapeSettings'}
        - {type: 'null'}
        default: null
        description: Keeps the cells of `grid` within its polygons.
      prior:
        default: projected
        description: '`projected` applies the prior''s trees to the new layers. `fixed` keeps the present
          prior, so that only the weights respond; it needs the study''s grid.'
        enum: [projected, fixed]
        type: string
      clamp: {default: true, description: Hold each layer and feature within its training range., type: boolean}
    title: ProjectionSettings
    type: object
  PublishedSettings:
    additionalProperties: false
    description: The prior that the paper's authors [published](../docs/departures.md#the-prior).
    properties:
      kind: {const: published, default: published, type: string}
      path:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A copy of their file. Without it, the file is downloaded.
      url:
        default: https://raw.githubusercontent.com/Gabriel-P-Langlois/maxent-paper-wildfire/723900330eb31332bdc90ec66b13a23c7a0828e0/data/pred_fire_masked_prob_all_mons.h5
        description: Where to download it.
        pattern: ^(https?://\S+)$
        type: [string, number]
    required: [kind]
    title: PublishedSettings
    type: object
  RegionSettings:
    additionalProperties: false
    description: Polygons that divide the study.
    properties:
      path:
        description: A file or URL.
        minLength: 1
        type: [string, number]
      sha256:
        anyOf:
        - pattern: ^([0-9a-fA-F]{64})$
          type: [string, number]
        - additionalProperties:
            pattern: ^([0-9a-fA-F]{64})$
            type: [string, number]
          type: object
        - items:
            anyOf:
            - pattern: ^([0-9a-fA-F]{64})$
              type: [string, number]
            - additionalProperties:
                pattern: ^([0-9a-fA-F]{64})$
                type: [string, number]
              type: object
          type: array
        - {type: 'null'}
        default: null
        description: The [checksums](../docs/data.md#files-and-urls), which a URL needs.
      layer:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A member of a zip archive, or a layer of a vector file.
      crs:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: 'The CRS of a file that declares none: a code such as `EPSG:4326`, WKT or PROJ text.'
      where:
        additionalProperties:
          anyOf:
          - {type: boolean}
          - {type: integer}
          - {type: number}
          - type: [string, number]
          - items:
              anyOf:
              - {type: boolean}
              - {type: integer}
              - {type: number}
              - type: [string, number]
            minItems: 1
            type: array
          - {$ref: '#/$defs/Limits'}
        default: {}
        description: 'A [filter](../docs/data.md#filters): for each column a value, a list or limits.'
        type: object
      column:
        description: The column that identifies a region.
        type: [string, number]
      division:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The column that groups regions in the figures.
    required: [path, column]
    title: RegionSettings
    type: object
  ShapeSettings:
    additionalProperties: false
    description: A vector file, for `outline` or `mask`.
    properties:
      path:
        description: A file or URL.
        minLength: 1
        type: [string, number]
      sha256:
        anyOf:
        - pattern: ^([0-9a-fA-F]{64})$
          type: [string, number]
        - additionalProperties:
            pattern: ^([0-9a-fA-F]{64})$
            type: [string, number]
          type: object
        - items:
            anyOf:
            - pattern: ^([0-9a-fA-F]{64})$
              type: [string, number]
            - additionalProperties:
                pattern: ^([0-9a-fA-F]{64})$
                type: [string, number]
              type: object
          type: array
        - {type: 'null'}
        default: null
        description: The [checksums](../docs/data.md#files-and-urls), which a URL needs.
      layer:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A member of a zip archive, or a layer of a vector file.
      crs:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: 'The CRS of a file that declares none: a code such as `EPSG:4326`, WKT or PROJ text.'
      where:
        additionalProperties:
          anyOf:
          - {type: boolean}
          - {type: integer}
          - {type: number}
          - type: [string, number]
          - items:
              anyOf:
              - {type: boolean}
              - {type: integer}
              - {type: number}
              - type: [string, number]
            minItems: 1
            type: array
          - {$ref: '#/$defs/Limits'}
        default: {}
        description: 'A [filter](../docs/data.md#filters): for each column a value, a list or limits.'
        type: object
    required: [path]
    title: ShapeSettings
    type: [object, string]
  SimulatedData:
    additionalProperties: false
    description: A simulated landscape in the layout of the paper's table.
    properties:
      kind: {const: simulated, default: simulated, type: string}
      years: {default: 4, description: The years that it spans., maximum: 100, minimum: 1, type: integer}
      rows: {default: 44, description: Its height in cells., maximum: 1000, minimum: 12, type: integer}
      columns: {default: 33, description: Its width in cells., maximum: 1000, minimum: 12, type: integer}
      time:
        anyOf:
        - {$ref: '#/$defs/EveryMonth'}
        - {type: 'null'}
        default: null
        description: '[Keep every step](../docs/scale.md), in place of the twelve calendar months.'
    required: [kind]
    title: SimulatedData
    type: object
  SpanSettings:
    additionalProperties: false
    description: Other steps, which need no records. The map is then [NetCDF](../docs/forecast.md) too.
    properties:
      start:
        description: As `2019`, `2019-06` or `2019-06-15`.
        type: [string, number]
      end:
        description: Likewise, and included. A year or a month stands for all of it.
        type: [string, number]
    required: [start, end]
    title: SpanSettings
    type: object
  TableData:
    additionalProperties: false
    description: Maxent's "samples with data" files.
    properties:
      kind: {const: table, default: table, type: string}
      samples: {$ref: '#/$defs/TableSettings', description: 'The occurrences: species, x, y and the variables.'}
      background: {$ref: '#/$defs/TableSettings', description: 'The background, likewise.'}
      species:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: One of several in the samples. For all of them, use `by`.
      by:
        anyOf:
        - minLength: 1
          type: [string, number]
        - {type: 'null'}
        default: null
        description: 'A column, such as the species: [a model for each of its values](../docs/many.md).'
      min_records:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: With `by`, a value with fewer records is only listed. By default `evaluate.folds`.
      categorical:
        default: []
        description: The variables that hold classes.
        items:
          type: [string, number]
        type: array
        uniqueItems: true
      add_samples:
        default: all
        description: The samples that join the background; `missing` is those whose values it lacks.
        enum: [all, missing]
        type: string
      nodata:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: -9999
        description: The mark of a gap, or `null`. A row with one is dropped.
      layers:
        additionalProperties:
          anyOf:
          - {$ref: '#/$defs/Labels'}
          - {type: 'null'}
        default: {}
        description: Only these variables.
        minProperties: 1
        type: object
    required: [kind, samples, background]
    title: TableData
    type: object
  TableSettings:
    additionalProperties: false
    description: Delimited text or a workbook.
    properties:
      path:
        description: A file or URL.
        minLength: 1
        type: [string, number]
      sha256:
        anyOf:
        - pattern: ^([0-9a-fA-F]{64})$
          type: [string, number]
        - additionalProperties:
            pattern: ^([0-9a-fA-F]{64})$
            type: [string, number]
          type: object
        - items:
            anyOf:
            - pattern: ^([0-9a-fA-F]{64})$
              type: [string, number]
            - additionalProperties:
                pattern: ^([0-9a-fA-F]{64})$
                type: [string, number]
              type: object
          type: array
        - {type: 'null'}
        default: null
        description: The [checksums](../docs/data.md#files-and-urls), which a URL needs.
      layer:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A member of a zip archive, or a layer of a vector file.
      sheet:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: The sheet's name, where several fit.
      encoding:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: Such as `cp1251`. Needed only when a message asks for it.
      separator:
        anyOf:
        - maxLength: 1
          minLength: 1
          type: [string, number]
        - {type: 'null'}
        default: null
        description: Between columns; likewise.
      decimal:
        anyOf:
        - enum: [., ',']
          type: string
        - {type: 'null'}
        default: null
        description: The decimal mark; likewise.
      where:
        additionalProperties:
          anyOf:
          - {type: boolean}
          - {type: integer}
          - {type: number}
          - type: [string, number]
          - items:
              anyOf:
              - {type: boolean}
              - {type: integer}
              - {type: number}
              - type: [string, number]
            minItems: 1
            type: array
          - {$ref: '#/$defs/Limits'}
        default: {}
        description: 'A [filter](../docs/data.md#filters): for each column a value, a list or limits.'
        type: object
    required: [path]
    title: TableSettings
    type: [object, string]
  TargetGroupSettings:
    additionalProperties: false
    description: 'With `by`: the [records of all the values](../docs/many.md#a-target-group-background).'
    properties:
      kind: {const: target_group, default: target_group, type: string}
    required: [kind]
    title: TargetGroupSettings
    type: object
  TimeSettings:
    additionalProperties: false
    description: A time axis.
    properties:
      step:
        description: Each cell has a row for each.
        enum: [month, day]
        type: string
      start:
        description: As `1984`, `1984-02` or `1984-02-29`.
        type: [string, number]
      end:
        description: Likewise, and included. A year or a month stands for all of it.
        type: [string, number]
    required: [step, start, end]
    title: TimeSettings
    type: object
  TimingSettings:
    additionalProperties: false
    description: The paper's Table 1.
    properties:
      models:
        anyOf:
        - items:
            pattern: ^(group_lasso|linf|elastic_net_(1(\.0+)?|0\.[0-9]*[1-9][0-9]*))$
            type: [string, number]
          minItems: 1
          type: array
          uniqueItems: true
        - {type: 'null'}
        default: null
        description: By default those of the paper's four timed models that the study fits, or else all.
      solvers:
        default: [cd, fbs_paper, fbs, npdhg, newton]
        description: Newton is timed to its certificate, and the others under the paper's rule.
        items:
          enum: [newton, npdhg, fbs, fbs_paper, cd]
          type: string
        minItems: 1
        type: array
        uniqueItems: true
      path:
        anyOf:
        - {const: paper, type: string}
        - items: {exclusiveMinimum: 0, maximum: 1, type: number}
          minItems: 1
          type: array
          uniqueItems: true
        - {$ref: '#/$defs/LogPath'}
        - {type: 'null'}
        default: null
        description: By default the study's `path`.
      repeats: {default: 5, description: Runs to average., minimum: 1, type: integer}
      max_seconds:
        anyOf:
        - {exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: null
        description: A cap on each model and solver, over all its repeats.
    title: TimingSettings
    type: object
  UniformSettings:
    additionalProperties: false
    description: A constant, as in Maxent.
    properties:
      kind: {const: uniform, default: uniform, type: string}
    required: [kind]
    title: UniformSettings
    type: object
  VariableSettings:
    additionalProperties: false
    description: A variable that an index is computed from, or a layer's forecast.
    properties:
      path:
        anyOf:
        - minLength: 1
          type: [string, number]
        - items:
            minLength: 1
            type: [string, number]
          maxItems: 12
          minItems: 12
          type: array
        description: A file or URL, a pattern with `{year}`, `{month:02}` or `{day:02}`, or 12 files.
      sha256:
        anyOf:
        - pattern: ^([0-9a-fA-F]{64})$
          type: [string, number]
        - additionalProperties:
            pattern: ^([0-9a-fA-F]{64})$
            type: [string, number]
          type: object
        - items:
            anyOf:
            - pattern: ^([0-9a-fA-F]{64})$
              type: [string, number]
            - additionalProperties:
                pattern: ^([0-9a-fA-F]{64})$
                type: [string, number]
              type: object
          type: array
        - {type: 'null'}
        default: null
        description: The [checksums](../docs/data.md#files-and-urls), which a URL needs.
      crs:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: 'The CRS of a file that declares none: a code such as `EPSG:4326`, WKT or PROJ text.'
      variable:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A NetCDF or HDF5 variable, a GRIB element, or a band's name.
      band:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: One band, counted from 1.
      months:
        anyOf:
        - items: {maximum: 12, minimum: 1, type: integer}
          minItems: 1
          type: array
        - {type: 'null'}
        default: null
        description: The month of each band, or of each of 12 files, whatever they say.
      nodata:
        anyOf:
        - {type: number}
        - items: {type: number}
          type: array
        - {type: 'null'}
        default: null
        description: 'One more stored value that means no value, or a list of all: `[]` if there is none.'
      fill:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        description: The value for cells that would have none.
      layer:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: A member of a zip archive.
      unit:
        anyOf:
        - type: [string, number]
        - {type: 'null'}
        default: null
        description: Such as `m/s`, if the file states none, or after `scale`.
      scale:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        description: '`value × scale + offset`, after the file''s own.'
      offset:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        description: See `scale`.
    required: [path]
    title: VariableSettings
    type: [object, string]
  WeatherSettings:
    additionalProperties: false
    description: The other daily variables of an [index](../docs/weather.md#fire-weather-indices).
    properties:
      humidity:
        anyOf:
        - {$ref: '#/$defs/VariableSettings'}
        - {type: 'null'}
        default: null
        description: The relative humidity, or the dew point.
      wind:
        anyOf:
        - {$ref: '#/$defs/VariableSettings'}
        - {type: 'null'}
        default: null
        description: The speed at 10 m.
      rain:
        anyOf:
        - {$ref: '#/$defs/VariableSettings'}
        - {type: 'null'}
        default: null
        description: Each day's total.
      annual_rain:
        anyOf:
        - {$ref: '#/$defs/VariableSettings'}
        - {type: 'null'}
        default: null
        description: For `kbdi`; by default from `rain`.
    title: WeatherSettings
    type: object
  WumiData:
    additionalProperties: false
    description: The paper's table.
    properties:
      kind: {const: wumi, default: wumi, type: string}
      path:
        anyOf:
        - minLength: 1
          type: [string, number]
        - {type: 'null'}
        default: null
        description: A copy of `clim_fire_freq_12km_w2020_data.h5`; else it is fetched to `resources/`.
      record:
        default: https://zenodo.org/api/records/7277980
        description: 'Where to find the file''s address and MD5: Zenodo, or a mirror of its API.'
        pattern: ^(https?://.*)$
        type: [string, number]
      outline:
        anyOf:
        - {$ref: '#/$defs/ShapeSettings'}
        - {type: 'null'}
        default: null
        description: Drawn over the maps, in place of the table's coast and divisions.
      time:
        anyOf:
        - {$ref: '#/$defs/EveryMonth'}
        - {type: 'null'}
        default: null
        description: '[Keep every step](../docs/scale.md), in place of the twelve calendar months.'
    title: WumiData
    type: object
additionalProperties: false
description: A firemaxent study.
properties:
  name:
    default: paper
    description: Results go to `results/<name>/`. For other data the default is its `kind`.
    pattern: ^(\w[\w.-]{0,99})$
    type: [string, number]
  recipe:
    default: paper
    description: A [set of defaults](#recipes). Any other key overrides it.
    enum: [paper, maxent, forecast]
    type: string
  seed: {default: 0, description: 'Seeds the trees, the folds and simulated data.', maximum: 4294967295,
    minimum: 0, type: integer}
  data:
    anyOf:
    - {$ref: '#/$defs/WumiData'}
    - {$ref: '#/$defs/SimulatedData'}
    - {$ref: '#/$defs/LayersData'}
    - {$ref: '#/$defs/TableData'}
    default: {kind: wumi, path: null, record: 'https://zenodo.org/api/records/7277980', outline: null,
      time: null}
    description: The occurrences and the layers.
  prior:
    anyOf:
    - {$ref: '#/$defs/ForestSettings'}
    - {$ref: '#/$defs/BoostedSettings'}
    - {$ref: '#/$defs/UniformSettings'}
    - {$ref: '#/$defs/BiasSettings'}
    - {$ref: '#/$defs/TargetGroupSettings'}
    - {$ref: '#/$defs/PublishedSettings'}
    default:
      kind: forest
      samples: 10000
      trees: 100
      dry_months: [5, 6, 7, 8, 9]
    description: What the model starts from. Where cells differ in area, it is multiplied by the area.
  empirical:
    default: regions
    description: 'What the model is fitted to: each row with an occurrence, weighted by one over the size
      of its region; each such row alike; or each occurrence.'
    enum: [regions, rows, counts]
    type: string
  history: {default: false, description: 'On a time axis, add layers of the occurrences in the other fire
      years, smoothed.', type: boolean}
  fire_year_start:
    anyOf:
    - {maximum: 12, minimum: 1, type: integer}
    - {type: 'null'}
    default: null
    description: The month, from 1 to 12, in which a [fire year](../docs/evaluate.md#fire-years) starts.
      By default it is the quietest of the training records.
  feature_classes:
    anyOf:
    - {$ref: '#/$defs/FeatureClasses'}
    - {type: 'null'}
    default: null
    description: For every fit of the study. Without it, each layer is one feature.
  models:
    default: [elastic_net_0.95, elastic_net_0.4, elastic_net_0.15, elastic_net_0.05, group_lasso, linf]
    description: Any of `elastic_net_<α>` with 0 < α ≤ 1, `group_lasso` and `linf`.
    items:
      pattern: ^(group_lasso|linf|elastic_net_(1(\.0+)?|0\.[0-9]*[1-9][0-9]*))$
      type: [string, number]
    minItems: 1
    type: array
    uniqueItems: true
  path:
    anyOf:
    - {const: paper, type: string}
    - items: {exclusiveMinimum: 0, maximum: 1, type: number}
      minItems: 1
      type: array
      uniqueItems: true
    - {$ref: '#/$defs/LogPath'}
    default: paper
    description: 'The ratios t / t_max: `paper` (141, from 1 to 0.05), a list, or `{points, end}`.'
  solvers:
    default: [newton]
    description: Each fits every model, except that `cd` takes only the elastic net. Maps and selections
      come from the first.
    items:
      enum: [newton, npdhg, fbs, fbs_paper, cd]
      type: string
    minItems: 1
    type: array
    uniqueItems: true
  stopping:
    default: certified
    description: '`certified` stops on the duality gap; `paper` is the paper''s looser rule.'
    enum: [certified, paper]
    type: string
  tol:
    anyOf:
    - {exclusiveMinimum: 0, type: number}
    - {type: 'null'}
    default: null
    description: 'The tolerance: by default 1e-8, or 1e-5 under `paper`.'
  dask:
    anyOf:
    - {$ref: '#/$defs/DaskSettings'}
    - {type: 'null'}
    default: null
    description: '[Fit on Dask](../docs/scale.md#dask).'
  maps:
    $ref: '#/$defs/MapSettings'
    default: {ratios: null}
    description: For the target `figures`.
  timing:
    $ref: '#/$defs/TimingSettings'
    default:
      models: null
      solvers: [cd, fbs_paper, fbs, npdhg, newton]
      path: null
      repeats: 5
      max_seconds: null
    description: For the target `timings`.
  evaluate:
    anyOf:
    - {$ref: '#/$defs/EvaluateSettings'}
    - {type: 'null'}
    default: {folds: 5, by: blocks, test: null, block_size: null, min_ratio: 0.001, model: null, jackknife: false,
      bootstrap: null}
    description: For the target `evaluate`.
  forecast:
    anyOf:
    - {$ref: '#/$defs/ForecastSettings'}
    - {type: 'null'}
    default: null
    description: 'For the target `evaluate`: the outlook, and with `evaluate.test` its hindcast.'
  project:
    anyOf:
    - additionalProperties: {$ref: '#/$defs/ProjectionSettings'}
      type: object
    - {type: 'null'}
    default: {}
    description: Projections by name, for the target `evaluate`.
title: Study
type: object
