# Harris, Brill and Fischer, "Internet-type queues with power-tailed interarrival times and computational methods
# for their analysis", table V.
# Their Wq is mean_wait, and their gamma is wait_probability / mean_wait.
# The first row's Wq is misprinted as 0.0316; it is 0.0076132.
title: Cauchy/M/2
queue:
  arrival: {half_cauchy: {}}
  service: {exponential: {mean: 1}}
  servers: 2
sweep:
  - {field: queue.service.exponential.mean, values: [0.4, 0.8, 1.2, 1.6, 2.0, 2.4, 2.8, 3.2, 3.6, 4.0, 4.4, 4.8, 5.2, 5.6]}
run:
  precision: 0.02
  max_arrivals: 1e8
