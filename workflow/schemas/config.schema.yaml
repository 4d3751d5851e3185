$schema: https://json-schema.org/draft/2020-12/schema
title: A firemaxent study, after config/config.yaml has filled in what it leaves out
type: object
additionalProperties: false
required: [name, seed, data, prior, models, path, solvers, stopping, tol, dask, maps, timing]
properties:
  name:
    description: a folder name of the letters a to z, digits, dots, dashes and underscores
    type: string
    pattern: '^\w[\w.-]{0,99}\Z'
  seed: {type: integer, minimum: 0, maximum: 4294967295}
  data:
    type: object
    required: [kind]
    properties:
      kind: {enum: [wumi, simulated, layers, table]}
    allOf:
      - if: {properties: {kind: {const: wumi}}}
        then: {$ref: '#/$defs/wumi'}
      - if: {properties: {kind: {const: simulated}}}
        then: {$ref: '#/$defs/simulated'}
      - if: {properties: {kind: {enum: [layers, table]}}}
        then: {$ref: data.schema.yaml}
  prior:
    type: object
    required: [kind]
    properties:
      kind: {enum: [forest, uniform, raster]}
    allOf:
      - if: {properties: {kind: {const: forest}}}
        then: {$ref: '#/$defs/forest'}
      - if: {properties: {kind: {const: uniform}}}
        then: {additionalProperties: false, properties: {kind: true}}
      - if: {properties: {kind: {const: raster}}}
        then: {$ref: '#/$defs/raster'}
  models: {$ref: '#/$defs/models'}
  path: {$ref: '#/$defs/path'}
  solvers: {$ref: '#/$defs/solvers'}
  stopping: {enum: [certified, paper]}
  tol: {type: [number, 'null'], exclusiveMinimum: 0}
  dask:
    type: [object, 'null']
    additionalProperties: false
    maxProperties: 1
    properties:
      scheduler:
        description: an address such as tcp://host:8786
        type: string
        pattern: '^[\w.:/\[\]-]+:\d+\Z'
      workers: {type: integer, minimum: 1}
  maps:
    type: object
    additionalProperties: false
    properties:
      ratios:
        type: [array, 'null']
        minItems: 1
        maxItems: 8
        uniqueItems: true
        items: {$ref: '#/$defs/ratio'}
  timing:
    type: object
    additionalProperties: false
    properties:
      models:
        if: {type: 'null'}
        else: {$ref: '#/$defs/models'}
      path:
        if: {type: 'null'}
        else: {$ref: '#/$defs/path'}
      solvers: {$ref: '#/$defs/solvers'}
      repeats: {type: integer, minimum: 1}
      max_seconds: {type: [number, 'null'], exclusiveMinimum: 0}
  feature_classes: {$ref: 'evaluate.schema.yaml#/properties/feature_classes'}
  evaluate: {$ref: 'evaluate.schema.yaml#/properties/evaluate'}
  project: {$ref: 'evaluate.schema.yaml#/properties/project'}

$defs:
  path:
    description: "`paper`, a list of ratios t / t_max, or {points: N, end: RATIO}"
    type: [string, array, object]
    pattern: '^paper\Z'
    minItems: 1
    uniqueItems: true
    items: {$ref: '#/$defs/ratio'}
    additionalProperties: false
    required: [points, end]
    properties:
      points: {type: integer, minimum: 2, maximum: 100000}
      end: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  ratio: {type: number, exclusiveMinimum: 0, maximum: 1}
  models:
    type: array
    minItems: 1
    uniqueItems: true
    items:
      description: group_lasso, linf, or elastic_net_ALPHA with ALPHA above 0 and at most 1
      type: string
      pattern: '^(group_lasso|linf|elastic_net_(1(\.0+)?|0\.[0-9]*[1-9][0-9]*))\Z'
  solvers:
    type: array
    minItems: 1
    uniqueItems: true
    items: {enum: [newton, npdhg, fbs, fbs_paper, cd]}
  forest:
    additionalProperties: false
    properties:
      kind: true
      samples: {type: integer, minimum: 2}
      trees: {type: integer, minimum: 1}
      dry_months:
        type: array
        minItems: 1
        maxItems: 11
        uniqueItems: true
        items: {type: integer, minimum: 1, maximum: 12}
  raster:
    required: [path]
    additionalProperties: false
    properties:
      kind: true
      path: {$ref: 'data.schema.yaml#/$defs/layer/properties/path'}
      sha256: {$ref: 'data.schema.yaml#/$defs/layer/properties/sha256'}
      crs: {$ref: 'data.schema.yaml#/$defs/crs'}
      variable: {type: string}
      band: {type: integer, minimum: 1}
      nodata: {type: number}
      fill: {type: number, minimum: 0}
  wumi:
    additionalProperties: false
    properties:
      kind: true
      path: {type: string, minLength: 1}
      record:
        description: the http or https address of a Zenodo record in Zenodo's API
        type: string
        pattern: '^https?://'
      outline: {$ref: 'data.schema.yaml#/$defs/shapes'}
      time: {$ref: '#/$defs/every_month'}
  simulated:
    additionalProperties: false
    properties:
      kind: true
      years: {type: integer, minimum: 1, maximum: 100}
      rows: {type: integer, minimum: 12, maximum: 1000}
      columns: {type: integer, minimum: 12, maximum: 1000}
      time: {$ref: '#/$defs/every_month'}
  every_month:
    type: object
    required: [step]
    additionalProperties: false
    properties:
      step: {enum: [month]}
