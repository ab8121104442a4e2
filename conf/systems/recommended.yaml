# The best front end that learns from your own speech alone. See docs/methods.md.
# The family keeps the name that release 0.1.0 gave it. Today, start with robust2 (pretrained.yaml).
format: 1

robust:
  about: "A learnt noise mask, a root for the log, equalisation and smoothing"
  features: [power-spectrum, mel, mask-network, {power-law: {exponent: 0.08}}, {dct: {count: 16}}]
  post: [{deltas: {windows: [2, 2]}}, speech-heq, {arma: {order: 2}}]
