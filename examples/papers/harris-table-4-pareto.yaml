# Harris, Brill and Fischer, "Internet-type queues with power-tailed interarrival times and computational methods
# for their analysis", table IV, the Pareto columns.
# Their Wq is mean_wait, and their gamma is wait_probability / mean_wait.
title: Pareto(0.95)/M/1
queue:
  arrival: {lomax: {shape: 0.95}}
  service: {exponential: {mean: 1}}
sweep:
  - {field: queue.service.exponential.mean, values: [0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5]}
run:
  precision: 0.02
  max_arrivals: 1e8
