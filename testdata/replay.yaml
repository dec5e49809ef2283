queue:
  arrival: {empirical: {file: gaps.csv, replay: true}}
  service: {deterministic: {value: 1}}
