# Table 3.1 of Gerald Franzl's thesis on queueing models. Its "calc" columns are wrong: their chain forgets the
# phase of the arrivals whenever the system empties.
title: H2/E2/2 at arrival rates of 8/13, 4/13 and 2/13
queue:
  arrival: {hyperexponential: {probabilities: [0.75, 0.25], rates: [0.5, 2]}}
  service: {erlang: {phases: 2, rate: 1}}
  servers: 2
sweep:    # the load per server equals the arrival rate
  - {field: queue.load, values: [0.6153846153846154, 0.3076923076923077, 0.15384615384615385]}
run:
  precision: 0.002
