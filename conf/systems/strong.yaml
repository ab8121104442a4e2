# Well-known robust front ends from other publications. See docs/methods.md.
format: 1

mva:
  about: Mean and variance normalisation, derivatives too, then an ARMA smoother
  features: [power-spectrum, mel, log, {dct: {count: 13}}, {deltas: {windows: [3, 2]}}]
  cmvn: {frames: all, variance: true}
  post: [{arma: {order: 2}}]

heq:
  about: C0-C12 and their derivatives, each mapped by rank to a standard normal
  features: [power-spectrum, mel, log, {dct: {count: 13}}]
  post: [{deltas: {windows: [3, 2]}}, heq]

pncc:
  about: Power-normalised cepstra, less the utterance's mean
  features:
    - power-spectrum
    - gammatone
    - asymmetric-suppression
    - mean-power
    - {power-law: {exponent: 0.0666667}}
    - {dct: {count: 13}}
  cmvn: {frames: all, variance: false}
  post: [{deltas: {windows: [3, 2]}}]

wiener2:
  about: Two-stage mel-warped Wiener filter and blind equalisation, after ETSI ES 202 050
  features:
    - two-stage-wiener
    - pitch-weighted-spectrum
    - mel
    - log
    - blind-equalisation
    - mix-energy
    - {dct: {count: 13}}
  post: [{deltas: {windows: [3, 2]}}]

vts:
  about: Vector Taylor series compensation, then mean removal
  features: [power-spectrum, mel, vts, log, {dct: {count: 13}}]
  cmvn: {frames: all, variance: false}
  post: [{deltas: {windows: [3, 2]}}]

vts-heq:
  about: VTS, a root for the log, histogram equalisation and smoothing
  features: [power-spectrum, mel, vts, {power-law: {exponent: 0.1}}, {dct: {count: 13}}]
  post: [{deltas: {windows: [3, 2]}}, heq, {arma: {order: 2}}]
