# Lipsky and Hatem, "Buffer problems in telecommunications networks", figure 3.
# The paper goes on towards shape 1, where the buffers run to 1e12 places.
# The 256-phase points take several CPU seconds each.
title: Buffer for 1% overflow in TPT/M/1 against the tail index
queue:
  arrival: {truncated_power_tail: {shape: 1.4, theta: 0.5, phases: 8}}
  service: {exponential: {}}
  load: 0.8
sweep:
  - {field: queue.arrival.truncated_power_tail.phases, values: [1, 8, 16, 32, 64, 256]}
  - {field: queue.arrival.truncated_power_tail.shape, values: [1.2, 1.3, 1.4, 1.6, 1.8, 2]}
size:
  overflow: 0.01
