# Our own front ends, for a recogniser that is trained on clean speech. Take robust2.
# See docs/methods/pretrained.md and docs/methods/robust.md.
format: 1

robust:
  about: "A learnt noise mask, a root for the log, equalisation and smoothing"
  features: [power-spectrum, mel, mask-network, {power-law: {exponent: 0.08}}, {dct: {count: 16}}]
  post: [{deltas: {windows: [2, 2]}}, speech-heq, {arma: {order: 2}}]

robust2:
  about: "Recommended: a small pretrained network that gives phonetic features, with no fit"
  features: [{student-network: {count: 32, cepstra: 16}}]
