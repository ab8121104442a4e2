format: 1
system: cme-fit4
sample_rate: 8000
definition:
  features:
  - power-spectrum: {window: hamming, preemphasis: 0.97, remove_dc: true, fft_size: null}
  - mel: {bands: 23, low_hz: 64.0, high_hz: 0.0}
  - log
  - dct: {count: 13, first: 1, lifter: 0.0}
  - log-energy: {position: first, remove_dc: true, floor: 0.0, source: waveform}
  - scale-information: {measure: shannon, q: 0.2, bins: 16, range: utterance, smoothing: 0.5,
      wavelet: db16, scales: 16, spacing: 2.0, projection: 4, standardise: utterance,
      axes: training}
  post:
  - deltas:
      windows: [3]
checksum: sha256:18c7d7327357ae2cabf2aa17017575240cb72787d6771d9194f342c1081c7c63
