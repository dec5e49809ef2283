# Mirtchev and Goleva, "Evaluation of Pareto/D/1/k queue by simulation": the Poisson curves of figures 2 to 4.
# Their 400,000 arrivals would see no loss at the lower loads, so this runs to a precision.
title: M/D/1/k, to set beside Pareto/D/1/k
queue:
  arrival: {exponential: {}}
  service: {deterministic: {value: 1}}
  waiting_room: 30
sweep:
  - {field: queue.load, values: [0.8, 0.85, 0.9, 0.95, 1]}
run:
  measure: [occupancy]
  precision: 0.05
