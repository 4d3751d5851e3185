# A small simulated landscape, which needs no network: `make demo`.
name: demo
data:
  kind: simulated
timing:
  repeats: 1
  max_seconds: 3
