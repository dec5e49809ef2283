# Mirtchev and Goleva, "Evaluation of Pareto/D/1/k queue by simulation", figure 2.
# Their Pareto law is a Lomax of shape 1 + lambda/eta. The shapes here are a choice: 4, 2.5 and 2.2 give
# squared coefficients of variation of 2, 5 and 11.
title: Occupancy of Pareto/D/1/k at 0.85 erlangs
queue:
  arrival: {lomax: {shape: 2.5}}
  service: {deterministic: {value: 1}}
  waiting_room: 30
  load: 0.85
sweep:
  - {field: queue.arrival.lomax.shape, values: [4, 2.5, 2.2]}
run:
  measure: [occupancy]
  batches: 20
  batch_size: 20_000
  batch_gap: 2_000    # the paper has gaps and a warm-up, but does not give their lengths
  warmup: 20_000
