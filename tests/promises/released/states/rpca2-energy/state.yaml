format: 1
system: rpca2-energy
sample_rate: 8000
definition:
  features:
  - power-spectrum: {window: hamming, preemphasis: 0.97, remove_dc: true, fft_size: null}
  - mel: {bands: 23, low_hz: 64.0, high_hz: 0.0}
  - log
  - dct: {count: 13, first: 0, lifter: 0.0}
  - log-energy: {position: last, remove_dc: true, floor: 0.0, source: waveform}
  cmvn:
    frames:
      energy: {window_ms: 10.0, k: 0.4, bins: 25, min_run: 2}
    variance: true
    per: utterance
    min_frames: 10
  post:
  - pca: {count: 13}
  - eigenfilter: {length: 15, count: 3}
  - deltas:
      windows: [3, 2]
checksum: sha256:86a9f8456f2766453248811810a738d3464549abdede07d81f0a48310ef4af70
