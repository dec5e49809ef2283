title: Lomax/Lomax/1/31
queue:
  arrival: {lomax: {shape: 2.5, mean: 1}}
  service: {lomax: {shape: 2.5, mean: 1}}
  capacity: 31
  load: 0.85
run: {method: plain}
