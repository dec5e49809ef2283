# Lipsky and Hatem, "Buffer problems in telecommunications networks", figure 2.
# This H2 law has the variance of the 32-phase curve of figure 1, and p = 1e-4. For the other curves, put in its place
#   {hyperexponential: {probabilities: [1e-5, 0.99999], rates: [6.3040475e-05, 1.1885234]}}
#   {hyperexponential: {probabilities: [1e-6, 0.999999], rates: [1.9935918e-05, 1.0528086]}}
#   {hyperexponential: {probabilities: [1e-7, 0.9999999], rates: [6.3043739e-06, 1.0161176]}}
title: Buffer for 1% overflow in H2/M/1, with a squared variation of 5,033
queue:
  arrival: {hyperexponential: {probabilities: [0.0001, 0.9999], rates: [0.00019933328, 2.0065112]}}
  service: {exponential: {}}
sweep:
  - {field: queue.load, values: [0.3, 0.5, 0.7, 0.8, 0.9]}
size:
  overflow: 0.01
