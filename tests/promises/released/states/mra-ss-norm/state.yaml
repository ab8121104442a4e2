format: 1
system: mra-ss-norm
sample_rate: 8000
definition:
  features:
  - wavelet-packets: {wavelet: sym20, depth: null, window_ms: 20.0, min_coefficients: 8}
  - wiener-subtraction:
      rule: plain
      alpha:
      - [0.0, 2.0]
      - [25.0, 0.0]
      beta:
      - [0.0, 0.02]
      - [20.0, 0.1]
      tracker: {start_frames: 15, gamma: 0.9, k: 4.0, vad_db: 0.7}
  - qlsmn: {q: 0.5}
  - power-law: {exponent: 0.15}
  - standardise
  - pca: {count: 20}
  - log-energy: {position: first, remove_dc: true, floor: 0.0, source: subtracted}
  cmvn: {frames: all, variance: false, per: utterance, min_frames: 10}
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:4257ca26af318bb12bfc73678908def5d74a5da501476d6193d73f6a88131a13
