# Lipsky and Hatem, "Buffer problems in telecommunications networks", figure 5.
# For the Erlang and H2 curves, see lipsky-erlang and lipsky-h2.
title: Buffer for 1% loss in TPT/M/1/N
queue:
  arrival: {truncated_power_tail: {shape: 1.4, theta: 0.5, phases: 8}}
  service: {exponential: {}}
sweep:
  - {field: queue.arrival.truncated_power_tail.phases, values: [1, 8, 16, 32]}
  - {field: queue.load, values: [0.3, 0.5, 0.7, 0.8, 0.9]}
size:
  loss: 0.01
