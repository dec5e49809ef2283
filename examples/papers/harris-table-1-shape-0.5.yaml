# Harris, Brill and Fischer, "Internet-type queues with power-tailed interarrival times and computational methods
# for their analysis", table I, the rows of shape 0.5.
# Their Wq is mean_wait, and their root r0 is wait_probability. Add `--solver TAM` for their method.
title: Pareto(0.5)/M/1
queue:
  arrival: {lomax: {shape: 0.5}}
  service: {exponential: {mean: 1}}
sweep:
  - {field: queue.service.exponential.mean, values: [1, 3, 5, 10, 20, 30]}
run:
  precision: 0.02
  max_arrivals: 1e8
