format: 1
system: cmvn
sample_rate: 8000
definition:
  features:
  - power-spectrum: {window: hamming, preemphasis: 0.97, remove_dc: true, fft_size: null}
  - mel: {bands: 23, low_hz: 64.0, high_hz: 0.0}
  - log
  - dct: {count: 13, first: 0, lifter: 0.0}
  cmvn: {frames: all, variance: true, per: utterance, min_frames: 10}
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:8739c76e681f900923b900c9df0ef75cf421d39cabb54650c4b9ad19b6a76d85
