# Well-known robust front ends from other publications. See docs/methods/strong.md.
format: 1

mva:
  about: Mean and variance normalisation, then an ARMA smoother
  extends: cmvn
  post: [{deltas: {windows: [3, 2]}}, {arma: {order: 2}}]

heq:
  about: C0-C12 and their derivatives, each mapped by rank to a standard normal
  features: [power-spectrum, mel, log, {dct: {count: 13}}]
  post: [{deltas: {windows: [3, 2]}}, heq]
