# Two sweeps make a grid. The smaller the shape, the heavier the tail.
title: Pareto/D/1/31 against tail and load
queue:
  arrival: {lomax: {shape: 2.5}}
  service: {deterministic: {value: 1}}
  capacity: 31
sweep:
  - {field: queue.arrival.lomax.shape, values: [1.5, 2.5]}
  - {field: queue.load, values: [0.8, 0.85, 0.9, 0.95]}
run:
  precision: 0.02
