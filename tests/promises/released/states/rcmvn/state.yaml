format: 1
system: rcmvn
sample_rate: 8000
definition:
  features:
  - power-spectrum: {window: hamming, preemphasis: 0.97, remove_dc: true, fft_size: null}
  - mel: {bands: 23, low_hz: 64.0, high_hz: 0.0}
  - log
  - dct: {count: 13, first: 0, lifter: 0.0}
  cmvn:
    frames:
      voiced:
        voicing_window_ms: 100.0
        voicing_k: 0.1
        pitch_window_ms: 40.0
        cutoff_hz: 1250.0
        comb_width: 1.5
        decay: 0.82
        snrs: [20.0, 15.0, 10.0, 5.0]
        gaussians: 4
        threshold: 0.0
        voiced_phones: [AA, AE, AH, AO, AW, AX, AXR, AY, EH, ER, EY, IH, IX, IY, OW,
          OY, UH, UW, UX, EL, EM, EN, L, M, N, NG, NX, R, W, Y, B, D, DH, DX, G, JH,
          V, Z, ZH]
        window_ms: 10.0
        k: 0.4
        bins: 25
        min_run: 2
        margin: null
    variance: true
    per: utterance
    min_frames: 10
  post:
  - deltas:
      windows: [3, 2]
checksum: sha256:013d44f3753588dd148a1e6c25e583729fd1d038fc508e9d2030197909cf04ee
