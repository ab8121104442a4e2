format: 1
system: small-vts
sample_rate: 8000
definition:
  features:
  - power-spectrum: {window: hamming, preemphasis: 0.97, remove_dc: true, fft_size: null}
  - mel: {bands: 23, low_hz: 64.0, high_hz: 0.0}
  - vts: {gaussians: 16, iterations: 3, phase: 1.0}
  - log
  - dct: {count: 13, first: 0, lifter: 0.0}
  cmvn: {frames: all, variance: false, per: utterance, min_frames: 10}
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:2c4f753d9d829b4a870b78e00e0d215a79c1beba0dd6b34c0850ea0d634e328e
