# Times are in milliseconds and sizes in bytes, so 1250 is 10 Mbit/s.
title: Video over three hops, with cross traffic in the core
network:
  nodes:
    - {name: access, link_rate: 1250, link_delay: 0.5, capacity: 32}
    - {name: core, link_rate: 12500, link_delay: 10, capacity: 48}
    - {name: egress, link_rate: 1000, link_delay: 0.5, capacity: 24}
  flows:
    - name: video # 4.8 Mbit/s
      arrival: {lomax: {shape: 2.5, mean: 2}}
      size: {deterministic: {value: 1200}}
      path: [access, core, egress]
    - name: cross # 82 Mbit/s
      arrival: {lomax: {shape: 2.5, mean: 0.072}}
      size: {discrete: {values: [64, 576, 1500], probabilities: [0.4, 0.2, 0.4]}}
      path: [core]
run:
  targets: [video/mean_sojourn, video/jitter, video/loss_probability]
  precision: 0.05
