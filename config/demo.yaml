# A small simulated landscape, which needs no network: `make demo`.
name: demo
data:
  kind: simulated
timing:
  path: {points: 6, end: 0.2} # short, so that the slowest solvers finish too
  repeats: 1
  max_seconds: 4
