# Lipsky and Hatem, "Buffer problems in telecommunications networks", the H2 curve of figure 1.
# The law has p = 1e-4 and the variance of the 8-phase curve.
# Add `--loss 0.01` for figure 5. Exchange the two laws for figures 6 and 7.
title: Buffer for 1% overflow in H2/M/1, with a squared variation of 4.75
queue:
  arrival: {hyperexponential: {probabilities: [0.0001, 0.9999], rates: [0.0072503807, 1.0138839]}}
  service: {exponential: {}}
sweep:
  - {field: queue.load, values: [0.3, 0.5, 0.7, 0.8, 0.9]}
size:
  overflow: 0.01
