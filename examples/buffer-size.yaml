# `size` turns the question round: the capacity is the answer.
title: The smallest buffer that loses one packet in a million
queue:
  arrival: {lomax: {shape: 2.5}}
  service: {deterministic: {value: 1}}
sweep:
  - {field: queue.load, values: [0.6, 0.7, 0.8, 0.9]}
size:
  loss: 1e-6
