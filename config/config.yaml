# The paper's study.
# Written by `make settings` from the classes in each settings.py.
name: paper
recipe: paper
seed: 0
data: {kind: wumi, record: 'https://zenodo.org/api/records/7277980'}
prior:
  kind: forest
  samples: 10000
  trees: 100
  dry_months: [5, 6, 7, 8, 9]
empirical: regions
history: false
fire_year_start: null
models: [elastic_net_0.95, elastic_net_0.4, elastic_net_0.15, elastic_net_0.05, group_lasso, linf]
path: paper
solvers: [newton]
stopping: certified
tol: null
dask: null
maps: {ratios: null}
timing:
  models: null
  solvers: [cd, fbs_paper, fbs, npdhg, newton]
  path: null
  repeats: 5
  max_seconds: null
forecast: null
