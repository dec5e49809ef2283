title: Lomax/D/1/31
queue:
  arrival: {lomax: {shape: 2.5}}
  service: {deterministic: {value: 1}}
  capacity: 31
  load: 0.85
run: {method: plain}
