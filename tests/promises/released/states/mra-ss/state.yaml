format: 1
system: mra-ss
sample_rate: 8000
definition:
  features:
  - wavelet-packets: {wavelet: sym20, depth: null, window_ms: 20.0, min_coefficients: 8}
  - wiener-subtraction:
      rule: wiener
      alpha:
      - [0.0, 3.0]
      - [3.0, 2.0]
      - [8.0, 1.0]
      - [20.0, 0.0]
      beta:
      - [0.0, 0.008]
      - [6.0, 0.03]
      - [15.0, 0.1]
      tracker: {start_frames: 15, gamma: 0.9, k: 4.0, vad_db: 0.7}
  - log
  - standardise
  - pca: {count: 20}
  - log-energy: {position: first, remove_dc: true, floor: 0.0, source: subtracted}
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:4286b90e26c2b28f37f4f4958523aea8d8753c51ed89c649eb47e82fdede1047
