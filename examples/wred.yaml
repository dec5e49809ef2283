# Times are in milliseconds. The sources do not slow down when they lose packets, as TCP would.
title: WRED with three drop precedences
queue:
  service: {discrete: {values: [0.05, 0.46, 1.2], probabilities: [0.4, 0.2, 0.4]}}
  capacity: 64
  load: 0.95
  averaging: {weight: 0.02}
  classes:
    - {name: af11, arrival: {lomax: {shape: 2.5, mean: 2}}, drop: {from: 24, to: 48, max: 0.1}}
    - {name: af12, arrival: {lomax: {shape: 2.5, mean: 3}}, drop: {from: 16, to: 40, max: 0.1}}
    - {name: af13, arrival: {lomax: {shape: 2.5, mean: 6}}, drop: {from: 8, to: 32, max: 0.1}}
run:
  targets: [af11/loss_probability, af12/loss_probability, af13/loss_probability]
  precision: 0.05
