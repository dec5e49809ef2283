# Packets of one size reach a link with heavy-tailed gaps. The time unit is one packet's transmission.
title: Loss and wait in a Pareto/D/1/31 buffer
queue:
  arrival: {lomax: {shape: 2.5}}
  service: {deterministic: {value: 1}}
  capacity: 31 # 30 waiting and one in service
  load: 0.85   # rescales the gaps
