# Times are in minutes.
title: Ten agents, with quantiles of the wait
queue:
  arrival: {exponential: {rate: 2}}
  service: {exponential: {mean: 4}}
  servers: 10
run:
  measure: [quantiles]
  quantiles: [0.9, 0.99]
  tail_times: [1, 5] # the chance of waiting longer than these
  precision: 0.02
