# Times are in milliseconds and sizes in bytes, so 1250 is 10 Mbit/s.
title: Voice over bulk data on one 10 Mbit/s port
queue:
  link_rate: 1250
  scheduler: priority # try arrival_order, or weighted_fair
  classes:
    - name: voice # about 20 calls, each 200 bytes every 20 ms
      arrival: {exponential: {rate: 1}}
      size: {deterministic: {value: 200}}
      priority: 1
      weight: 1
    - name: bulk
      arrival: {lomax: {shape: 2.5, mean: 0.8}}
      size: {discrete: {values: [64, 576, 1500], probabilities: [0.4, 0.2, 0.4]}}
      capacity: 32
      weight: 3
run:
  targets: [voice/mean_wait, voice/jitter, bulk/loss_probability]
  precision: 0.02
