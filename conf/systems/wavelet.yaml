# Wavelet packets, and J-RASTA-PLP to compare them with (Gemello, Mana, Albesano and De Mori).
format: 1

mra:
  about: Log energies of a wavelet packet tree, on 20 principal components
  features: [wavelet-packets, log, standardise, {pca: {count: 20}}, log-energy]
  post: [{deltas: {windows: [3, 2]}}]

mra-lda:
  about: Wavelet packets on 20 linear discriminants of the HMM states
  extends: mra
  features: [wavelet-packets, log, standardise, {lda: {count: 20}}, log-energy]

mra-ss:
  about: Wavelet packets with SNR-dependent Wiener subtraction
  extends: mra
  features:
    - wavelet-packets
    - wiener-subtraction
    - log
    - standardise
    - {pca: {count: 20}}
    - {log-energy: {source: subtracted}}

mra-ss-root:
  about: Wavelet packets with Wiener subtraction, and a root for the log; not in the paper
  extends: mra
  features:
    - wavelet-packets
    - wiener-subtraction: {alpha: [[0, 1.6], [6, 1.3], [15, 0]], beta: 0.005}
    - {power-law: {exponent: 0.2}}
    - standardise
    - {pca: {count: 20}}
    - {log-energy: {source: subtracted}}

mra-ss-norm:
  about: Wavelet packets with plain subtraction, q-LSMN, a root and mean removal; not in the paper
  extends: mra
  features:
    - wavelet-packets
    - wiener-subtraction: {rule: plain, alpha: [[0, 2], [25, 0]], beta: [[0, 0.02], [20, 0.1]]}
    - {qlsmn: {q: 0.5}}
    - {power-law: {exponent: 0.15}}
    - standardise
    - {pca: {count: 20}}
    - {log-energy: {source: subtracted}}
  cmvn: {frames: all, variance: false}

mra-st:
  about: Wavelet packets with soft thresholding
  extends: mra
  features:
    - thresholded-packets
    - log
    - standardise
    - {pca: {count: 20}}
    - {log-energy: {source: subtracted}}

mra2:
  about: Wavelet packets for a GMM, as wide as mel bands, equalised and smoothed; not in the paper
  features:
    - {wavelet-packets: {min_relative_width: 0.09}}
    - {qlsmn: {q: 0.5}}
    - {power-law: {exponent: 0.1}}
    - standardise
    - {pca: {count: 14}}
  post: [{deltas: {windows: [3, 2]}}, heq, {arma: {order: 2}}]

jrasta:
  about: J-RASTA-PLP cepstra and energy
  features: [{power-spectrum: {preemphasis: 0}}, bark, {j-rasta: {c: 0.1}}, plp, log-energy]
  post: [{deltas: {windows: [3, 2]}}]

jrasta-ss:
  about: J-RASTA-PLP after SNR-dependent Wiener subtraction
  extends: jrasta
  features:
    - {power-spectrum: {preemphasis: 0}}
    - wiener-subtraction: {alpha: [[0, 2], [20, 0]], beta: [[0, 0.03], [20, 0.3]]}
    - bark
    - {j-rasta: {c: 2, start_frames: 15}}
    - plp
    - {log-energy: {source: subtracted}}
