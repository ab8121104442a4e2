format: 1
system: small-robust
sample_rate: 8000
definition:
  features:
  - power-spectrum: {window: hamming, preemphasis: 0.97, remove_dc: true, fft_size: null}
  - mel: {bands: 23, low_hz: 64.0, high_hz: 0.0}
  - mask-network:
      offsets: [-16, -11, -7, -4, -2, -1, 0, 1, 2, 4, 7, 11, 16]
      hidden: [12, 12]
      frames: 20000
      snrs: [-5.0, 25.0]
  - power-law: {exponent: 0.08}
  - dct: {count: 16, first: 0, lifter: 0.0}
  post:
  - deltas:
      windows: [2, 2]
  - speech-heq: {threshold: 0.8, reach: 30}
  - arma: {order: 2}
checksum: sha256:6dc0130081e12ab7248072253d6392954ec4a070d0ca4ea55a3a3b1627fd11b8
