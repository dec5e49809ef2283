# Harris, Brill and Fischer, "Internet-type queues with power-tailed interarrival times and computational methods
# for their analysis", table III.
# Their Wq is mean_wait, and their root r0 is wait_probability.
title: Inverse-log/M/1
queue:
  arrival: {inverse_log: {}}
  service: {exponential: {mean: 1}}
sweep:
  - {field: queue.service.exponential.mean, values: [0.25, 0.5, 1, 2, 4, 8]}
run:
  precision: 0.02
  max_arrivals: 1e8
