title: Weibull/Weibull/1/31
queue:
  arrival: {weibull: {shape: 0.7, mean: 1}}
  service: {weibull: {shape: 0.7, mean: 1}}
  capacity: 31
  load: 0.85
run: {method: plain}
