data: {kind: table, samples: samples.csv, background: background.csv, species: 12}
prior: {kind: uniform}
