format: 1
system: own-steps
sample_rate: 8000
definition:
  features:
  - power-spectrum: {window: hamming, preemphasis: 0.97, remove_dc: true, fft_size: null}
  - mel: {bands: 23, low_hz: 64.0, high_hz: 0.0}
  - USER_FOLDER/method.py:Root: {power: 0.2}
  - dct: {count: 13, first: 0, lifter: 0.0}
  post:
  - USER_FOLDER/method.py:CentreAndSmooth
  - deltas:
      windows: [2]
checksum: sha256:d8ad55f474cda920dc6c931cb1d35a977f0f31cc8b96b6b4d91e556cda70d57e
