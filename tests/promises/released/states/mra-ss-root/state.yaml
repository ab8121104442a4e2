format: 1
system: mra-ss-root
sample_rate: 8000
definition:
  features:
  - wavelet-packets: {wavelet: sym20, depth: null, window_ms: 20.0, min_coefficients: 8}
  - wiener-subtraction:
      rule: wiener
      alpha:
      - [0.0, 1.6]
      - [6.0, 1.3]
      - [15.0, 0.0]
      beta: 0.005
      tracker: {start_frames: 15, gamma: 0.9, k: 4.0, vad_db: 0.7}
  - power-law: {exponent: 0.2}
  - standardise
  - pca: {count: 20}
  - log-energy: {position: first, remove_dc: true, floor: 0.0, source: subtracted}
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:c00d46f782a5d16fd5e59ba19367e187475d34571beb086ec1a8ba7daaaf0b62
