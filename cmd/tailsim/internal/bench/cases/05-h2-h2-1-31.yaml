title: H2/H2/1/31
queue:
  arrival: {hyperexponential: {probabilities: [0.9, 0.1], rates: [1.8, 0.2]}}
  service: {hyperexponential: {probabilities: [0.9, 0.1], rates: [1.8, 0.2]}}
  capacity: 31
  load: 0.85
run: {method: plain}
