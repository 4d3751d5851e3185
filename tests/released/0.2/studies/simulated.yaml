recipe: forecast
data: {kind: simulated, years: 6, rows: 20, columns: 16, time: {step: month}}
