format: 1
system: mra-st
sample_rate: 8000
definition:
  features:
  - thresholded-packets:
      wavelet: sym20
      depth: null
      window_ms: 20.0
      min_coefficients: 8
      alpha: 1.0
      tracker: {start_frames: 15, gamma: 0.9, k: 4.0, vad_db: 0.7}
  - log
  - standardise
  - pca: {count: 20}
  - log-energy: {position: first, remove_dc: true, floor: 0.0, source: subtracted}
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:8c0a22e58f11287d995fde70cdd90414ee6051d3827d131ed7069203f2fa6e9f
