# Other people's denoisers in front of the normalisation of `robust`. They are here to be compared
# with: docs/results.md says what they need. Their mix was chosen on a development set.
format: 1

gtcrn:
  about: "GTCRN, with some of the input mixed back, then a root, equalisation and smoothing"
  features:
    - peer-denoiser: {which: gtcrn, mix: 0.15}
    - power-spectrum
    - mel
    - power-law: {exponent: 0.08}
    - dct: {count: 16}
  post: [{deltas: {windows: [2, 2]}}, speech-heq, {arma: {order: 2}}]

rnnoise:
  extends: gtcrn
  about: "The same with RNNoise"
  features:
    - peer-denoiser: {which: rnnoise, mix: 0.15}
    - power-spectrum
    - mel
    - power-law: {exponent: 0.08}
    - dct: {count: 16}
