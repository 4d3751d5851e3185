$schema: https://json-schema.org/draft/2020-12/schema
description: The `data` section of a study of the kind `layers` or `table`. See docs/data.md.
type: object
required: [kind]
properties:
  kind: {enum: [layers, table]}
if:
  properties: {kind: {const: table}}
then:
  additionalProperties: false
  required: [samples, background]
  properties:
    kind: true
    samples: {$ref: "#/$defs/swd"}
    background: {$ref: "#/$defs/swd"}
    species: {type: [string, integer]}
    categorical: {type: array, items: {type: string}, uniqueItems: true}
    nodata: {type: [number, "null"]}
    layers:
      type: object
      minProperties: 1
      additionalProperties:
        type: [object, "null"]
        additionalProperties: false
        properties:
          group: {$ref: "#/$defs/text"}
          unit: {$ref: "#/$defs/text"}
          description: {$ref: "#/$defs/text"}
else:
  additionalProperties: false
  required: [grid, occurrences, layers]
  properties:
    kind: true
    grid: {$ref: "#/$defs/grid"}
    occurrences: {$ref: "#/$defs/occurrences"}
    time:
      type: object
      required: [step, start, end]
      additionalProperties: false
      properties:
        step: {enum: [month, day]}
        start: {type: [string, integer]}
        end: {type: [string, integer]}
    regions: {$ref: "#/$defs/regions"}
    mask: {$ref: "#/$defs/shapes"}
    outline: {$ref: "#/$defs/shapes"}
    layers:
      type: object
      minProperties: 1
      additionalProperties: {$ref: "#/$defs/layer"}

$defs:
  text: {type: [string, number]}
  path: {type: string, minLength: 1}
  crs: {type: [string, integer]}
  digest: {description: 64 hexadecimal digits, type: string, pattern: "^[0-9a-fA-F]{64}$"}
  sha256:
    description: One checksum, or one for each extension of a file with sidecars.
    if: {type: object}
    then: {additionalProperties: {$ref: "#/$defs/digest"}}
    else: {$ref: "#/$defs/digest"}
  where:
    description: For each column a value, a list of values, or any of min, max and not.
    type: object
    additionalProperties:
      type: [string, number, boolean, array, object]
      minItems: 1
      minProperties: 1
      items: {type: [string, number, boolean]}
      additionalProperties: false
      properties:
        min: {type: [number, string]}
        max: {type: [number, string]}
        not: {type: [string, number, boolean, array]}

  grid:
    type: object
    additionalProperties: false
    properties:
      like: {type: string}
      crs: {$ref: "#/$defs/crs"}
      resolution:
        type: [number, array]
        exclusiveMinimum: 0
        items: {type: number, exclusiveMinimum: 0}
        minItems: 2
        maxItems: 2
      bounds: {type: array, items: {type: number}, minItems: 4, maxItems: 4}
    if: {required: [like]}
    else: {required: [crs, resolution, bounds]}

  occurrences:
    type: [string, object]
    required: [path]
    additionalProperties: false
    properties:
      path: {$ref: "#/$defs/path"}
      sha256: {$ref: "#/$defs/sha256"}
      x: {type: string}
      y: {type: string}
      crs: {$ref: "#/$defs/crs"}
      year: {type: string}
      month: {type: string}
      day: {type: string}
      date: {type: string}
      date_order: {enum: [dmy, mdy, ymd]}
      where: {$ref: "#/$defs/where"}
      layer: {$ref: "#/$defs/text"}
      sheet: {$ref: "#/$defs/text"}
      encoding: {type: string}
      separator: {type: string, minLength: 1, maxLength: 1}
      decimal: {enum: [".", ","]}

  swd:
    type: [string, object]
    required: [path]
    additionalProperties: false
    properties:
      path: {$ref: "#/$defs/path"}
      sha256: {$ref: "#/$defs/sha256"}
      sheet: {$ref: "#/$defs/text"}
      encoding: {type: string}
      separator: {type: string, minLength: 1, maxLength: 1}
      decimal: {enum: [".", ","]}

  shapes:
    type: [string, object]
    required: [path]
    additionalProperties: false
    properties:
      path: {$ref: "#/$defs/path"}
      sha256: {$ref: "#/$defs/sha256"}
      crs: {$ref: "#/$defs/crs"}
      layer: {$ref: "#/$defs/text"}
      where: {$ref: "#/$defs/where"}

  regions:
    type: object
    required: [path, column]
    additionalProperties: false
    properties:
      path: {$ref: "#/$defs/path"}
      sha256: {$ref: "#/$defs/sha256"}
      crs: {$ref: "#/$defs/crs"}
      layer: {$ref: "#/$defs/text"}
      where: {$ref: "#/$defs/where"}
      column: {type: string}
      division: {type: string}

  layer:
    type: [string, object]
    required: [path]
    additionalProperties: false
    properties:
      path:
        description: A file, a pattern with {year}, {month:02} or {day:02}, or 12 files from January.
        type: [string, array]
        items: {$ref: "#/$defs/path"}
        minItems: 12
        maxItems: 12
      sha256:
        if: {type: array}
        then: {items: {$ref: "#/$defs/sha256"}}
        else: {$ref: "#/$defs/sha256"}
      group: {$ref: "#/$defs/text"}
      unit: {$ref: "#/$defs/text"}
      description: {$ref: "#/$defs/text"}
      crs: {$ref: "#/$defs/crs"}
      variable: {type: string}
      band: {type: integer, minimum: 1}
      years: {type: array, items: {type: integer}, minItems: 2, maxItems: 2}
      nodata: {type: number}
      scale: {type: number}
      offset: {type: number}
      fill: {type: number}
      categorical: {type: boolean}
      classes: {type: array, items: {type: integer}, minItems: 1}
      derive: {enum: [slope, southness, distance]}
      antecedent: {type: integer, minimum: 1, maximum: 12}
      layer: {$ref: "#/$defs/text"}
      where: {$ref: "#/$defs/where"}
