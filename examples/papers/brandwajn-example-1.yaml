# Brandwajn and Begin, "Performance evaluation of a single node with general arrivals and service",
# first example (figures 2 and 3): Pareto-like gaps and a mix of packet sizes.
# Add `--solver conditional-iteration` for their method, or `--set block_source=true` for their appendix D.
title: Ph/Ph/1/50 against load
queue:
  arrival:
    phase_type:    # table 1: phases 1 to 10 in series, 11 to 16 each alone
      start: [1.39201642e-4, 1.77752368e-4, 1.91426701e-5, 3.45978796e-5, 4.75808142e-5, 1.99877132e-5,
              7.26038667e-5, 1.39327654e-4, 6.32355379e-2, 2.83641569e-1, 2.00491113e-6, 3.08716391e-5,
              4.11347558e-4, 5.33726475e-3, 6.52276871e-2, 5.81463522e-1]
      generator:
        - rates: [-14.9162788, 14.9162788, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
        - rates: [0, -13.4254874, 13.4254874, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, -10.6568964, 10.6568964, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, -9.00035659, 9.00035659, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, -7.61426145, 7.61426145, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, -4.77130864, 4.77130864, 0, 0, 0, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, -3.75562889, 3.75562889, 0, 0, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, -2.37959901, 2.37959901, 0, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, 0, -1.97633786, 1.97633786, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, 0, 0, -1.76580558, 0, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -2.23396046e-5, 0, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1.69138281e-4, 0, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -9.82050775e-4, 0, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -5.48273618e-3, 0, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -3.01135332e-2, 0]
        - rates: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1.55607459e-1]
  service:
    phase_type:    # table 2
      start: [0.47162, 0, 0.52838]
      generator:
        - rates: [-0.98864504, 0.98864504, 0]
        - rates: [0, -0.98864504, 0.98864504]
        - rates: [0, 0, -22.820616]
  capacity: 50
sweep:
  - {field: queue.load, values: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
run:    # the goal of their simulation
  targets: [mean_number]
  precision: 0.05
