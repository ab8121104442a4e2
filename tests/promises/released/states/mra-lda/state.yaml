format: 1
system: mra-lda
sample_rate: 8000
definition:
  features:
  - wavelet-packets: {wavelet: sym20, depth: null, window_ms: 20.0, min_coefficients: 8}
  - log
  - standardise
  - lda: {count: 20}
  - log-energy: {position: first, remove_dc: true, floor: 0.0, source: waveform}
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:e6f1544d7a9b0eb062dcdc7b78c874f6c2f81b429127add90003c5ef2400b1cb
