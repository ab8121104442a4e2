format: 1
system: pca2
sample_rate: 8000
definition:
  features:
  - power-spectrum: {window: hamming, preemphasis: 0.97, remove_dc: true, fft_size: null}
  - mel: {bands: 23, low_hz: 64.0, high_hz: 0.0}
  - log
  - dct: {count: 13, first: 0, lifter: 0.0}
  - log-energy: {position: last, remove_dc: true, floor: 0.0, source: waveform}
  cmvn: {frames: all, variance: true, per: utterance, min_frames: 10}
  post:
  - pca: {count: 13}
  - eigenfilter: {length: 15, count: 3}
  - deltas:
      windows: [3, 2]
checksum: sha256:f3dd6876c74d5c93a3d2e94c6cdaa46a7ee5151966e54674dfb6fc2cc0573536
