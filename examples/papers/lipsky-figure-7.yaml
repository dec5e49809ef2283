# Lipsky and Hatem, "Buffer problems in telecommunications networks", figure 7.
# For the Erlang and H2 curves, see lipsky-erlang and lipsky-h2.
# The 32-phase curve needs thousands of places and far more time: add `--set service.truncated_power_tail.phases=32`.
title: Buffer for 1% loss in M/TPT/1/N
queue:
  arrival: {exponential: {}}
  service: {truncated_power_tail: {shape: 1.4, theta: 0.5, phases: 8}}
sweep:
  - {field: queue.service.truncated_power_tail.phases, values: [1, 8, 16]}
  - {field: queue.load, values: [0.3, 0.5, 0.7, 0.8, 0.9]}
size:
  loss: 0.01
