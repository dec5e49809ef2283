# Harris, Brill and Fischer, "Internet-type queues with power-tailed interarrival times and computational methods
# for their analysis", table II.
# Their Wq is mean_wait, and their root r0 is wait_probability.
# Meant for `solve`: in the last rows the root is within 1e-3 of 1, and no simulation of this length settles.
title: Cauchy/M/1
queue:
  arrival: {half_cauchy: {}}
  service: {exponential: {mean: 1}}
sweep:
  - {field: queue.service.exponential.mean, values: [0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2, 4, 6, 8, 10]}
run:
  precision: 0.02
  max_arrivals: 1e8
