# Mirtchev and Goleva, "Evaluation of Pareto/D/1/k queue by simulation", figures 3 (loss) and 4 (delay).
# Their Pareto law is a Lomax of shape 1 + lambda/eta. The shapes here are a choice: 4, 2.5 and 2.2 give
# squared coefficients of variation of 2, 5 and 11.
title: Loss and delay of Pareto/D/1/k, in 20 batches of 20,000
queue:
  arrival: {lomax: {shape: 2.5}}
  service: {deterministic: {value: 1}}
  waiting_room: 30
sweep:
  - {field: queue.arrival.lomax.shape, values: [4, 2.5, 2.2]}
  - {field: queue.load, values: [0.8, 0.85, 0.9, 0.95, 1]}
run:
  batches: 20
  batch_size: 20_000
  batch_gap: 2_000    # the paper has gaps and a warm-up, but does not give their lengths
  warmup: 20_000
