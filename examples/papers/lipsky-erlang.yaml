# Lipsky and Hatem, "Buffer problems in telecommunications networks", the Erlang curve of figure 1.
# Add `--loss 0.01` for figure 5. Exchange the two laws for figures 6 and 7.
title: Buffer for 1% overflow in E2/M/1
queue:
  arrival: {erlang: {phases: 2}}
  service: {exponential: {}}
sweep:
  - {field: queue.load, values: [0.3, 0.5, 0.7, 0.8, 0.9]}
size:
  overflow: 0.01
