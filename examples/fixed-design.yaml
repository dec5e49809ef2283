# One long run cut into batches, in place of running to a precision.
title: Twenty batches of 20,000 arrivals
queue:
  arrival: {lomax: {shape: 1.5}}
  service: {deterministic: {value: 1}}
  capacity: 31
  load: 0.8
run:
  batches: 20
  batch_size: 20_000
  batch_gap: 1_000
  warmup: 10_000
