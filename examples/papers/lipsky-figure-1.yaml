# Lipsky and Hatem, "Buffer problems in telecommunications networks", figure 1.
# One phase is M/M/1. With 256 the tail is as good as untruncated: it lacks 1e-22 of the mean.
# For the Erlang and H2 curves, see lipsky-erlang and lipsky-h2.
# The 256-phase points take several CPU seconds each.
title: Buffer for 1% overflow in TPT/M/1
queue:
  arrival: {truncated_power_tail: {shape: 1.4, theta: 0.5, phases: 8}}
  service: {exponential: {}}
sweep:
  - {field: queue.arrival.truncated_power_tail.phases, values: [1, 8, 16, 32, 256]}
  - {field: queue.load, values: [0.3, 0.5, 0.7, 0.8, 0.9]}
size:
  overflow: 0.01
