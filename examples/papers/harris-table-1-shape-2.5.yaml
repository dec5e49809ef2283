# Harris, Brill and Fischer, "Internet-type queues with power-tailed interarrival times and computational methods
# for their analysis", table I, the rows of shape 2.5.
# Their Wq is mean_wait, and their root r0 is wait_probability. Add `--solver TAM` for their method.
title: Pareto(2.5)/M/1
queue:
  arrival: {lomax: {shape: 2.5}}
  service: {exponential: {mean: 1}}
sweep:
  - {field: queue.service.exponential.mean, values: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]}
run:
  precision: 0.02
  max_arrivals: 1e8
