format: 1
system: mra
sample_rate: 8000
definition:
  features:
  - wavelet-packets: {wavelet: sym20, depth: null, window_ms: 20.0, min_coefficients: 8}
  - log
  - standardise
  - pca: {count: 20}
  - log-energy: {position: first, remove_dc: true, floor: 0.0, source: waveform}
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:d67d930340cc14a86d69e538bb6b013acae66665b97b69196ec4d8ad5d5927e6
