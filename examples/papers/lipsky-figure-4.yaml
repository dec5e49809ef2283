# Lipsky and Hatem, "Buffer problems in telecommunications networks", figure 4.
# The paper goes on towards shape 1.
title: Buffer for 1% overflow in TPT64/M/1 against the tail index
queue:
  arrival: {truncated_power_tail: {shape: 1.4, theta: 0.5, phases: 64}}
  service: {exponential: {}}
sweep:
  - {field: queue.load, values: [0.7, 0.8, 0.9]}
  - {field: queue.arrival.truncated_power_tail.shape, values: [1.2, 1.3, 1.4, 1.6, 1.8, 2]}
size:
  overflow: 0.01
