# A study file as users keep them. Later versions must read it, and give a result of the shape of stored_result.json.
title: Stored study
queue:
  arrival: {lomax: {shape: 2.5}}
  service: {deterministic: {value: 1}}
  servers: 1
  waiting_room: 4
  discipline: fifo
  load: 0.85
sweep:
  - {field: queue.load, values: [0.8, 0.9]}
run:
  seed: 1
  confidence: 0.95
  arrivals: 4e5
  targets: [loss_probability, mean_wait]
  max_duration: 600s
  method: plain
  kernel: auto
