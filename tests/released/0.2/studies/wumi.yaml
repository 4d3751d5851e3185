name: every_general_key
recipe: paper
seed: 7
empirical: rows
history: false
data:
  kind: wumi
  path: table.h5
  record: https://zenodo.org/api/records/7277980
  outline: {path: states.gpkg, sha256: &sum aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa, crs: 4269, layer: states, where: {name: [Utah, Idaho]}}
  time: {step: month}
prior: {kind: forest, samples: 400, trees: 12, dry_months: [6, 7, 8]}
models: [elastic_net_1, elastic_net_0.5, group_lasso, linf]
path: {points: 20, end: 0.01}
solvers: [npdhg, newton, fbs, fbs_paper, cd]
stopping: paper
tol: 1.0e-4
dask: {scheduler: "tcp://head-node:8786"}
maps: {ratios: [0.5, 0.1]}
timing: {models: [linf], path: [0.9, 0.5], solvers: [npdhg, newton], repeats: 2, max_seconds: 1.5}
feature_classes: {classes: LQH, knots: 8, placement: occurrences}
evaluate:
  folds: 3
  by: blocks
  block_size: 250000
  min_ratio: 0.02
  model: linf
  jackknife: true
  bootstrap: {replicates: 60, by: years, block_size: 100000, level: 0.8, batch: 25}
project:
  warmer: {add: {Tmax: 2}, multiply: {Prec: 0.9}, prior: fixed, clamp: false}
