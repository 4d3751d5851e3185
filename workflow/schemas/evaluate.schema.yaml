$schema: https://json-schema.org/draft/2020-12/schema
description: A study's `feature_classes`, `evaluate` and `project`. See docs/evaluate.md.
type: object
properties:
  feature_classes:
    type: [object, "null"]
    additionalProperties: false
    properties:
      classes:
        description: "`auto`, or letters among l, q, h, t and p"
        type: string
        pattern: '^(auto|[lqhtpLQHTP]+)\Z'
      knots: {type: integer, minimum: 2, maximum: 1000}
  evaluate:
    type: [object, "null"]
    additionalProperties: false
    properties:
      folds: {type: integer, minimum: 2, maximum: 100}
      block_size: {type: [number, "null"], minimum: 0}
      min_ratio: {type: number, exclusiveMinimum: 0, maximum: 1}
      model: {type: [string, "null"]}
  project:
    type: [object, "null"]
    additionalProperties: {$ref: "#/$defs/projection"}

$defs:
  numbers:
    type: object
    minProperties: 1
    additionalProperties: {type: number}
  projection:
    type: object
    minProperties: 1
    additionalProperties: false
    properties:
      add: {$ref: "#/$defs/numbers"}
      multiply: {$ref: "#/$defs/numbers"}
      layers:
        type: object
        minProperties: 1
        additionalProperties: {$ref: "data.schema.yaml#/$defs/layer"}
      grid: {$ref: "data.schema.yaml#/$defs/grid"}
      mask: {$ref: "data.schema.yaml#/$defs/shapes"}
      prior: {enum: [projected, fixed]}
      clamp: {type: boolean}
