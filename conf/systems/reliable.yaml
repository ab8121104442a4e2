# Reliable frames and segments (Chen, Wan and Lee); see docs/methods.md.
format: 1

rcmvn-energy:
  about: CMVN from the frames that energy marks as reliable
  extends: cmvn
  cmvn: {frames: energy}

rcmvn:
  about: CMVN from the reliable segments around voiced frames
  extends: cmvn
  cmvn: {frames: voiced}

rcmvn-wvd:
  about: CMVN from reliable segments, and Viterbi weighted by voicing
  extends: rcmvn
  decode: {weighted: true}

pca2:
  about: CMVN of C0-C12 and log energy, PCA to 13, then a temporal eigenvector filter
  features: [power-spectrum, mel, log, {dct: {count: 13}}, {log-energy: {position: last}}]
  cmvn: {frames: all, variance: true}
  post: [{pca: {count: 13}}, eigenfilter, {deltas: {windows: [3, 2]}}]

rpca2-energy:
  about: Two-stage PCA with statistics from the frames that energy marks as reliable
  extends: pca2
  cmvn: {frames: energy}

rpca2:
  about: Two-stage PCA with statistics from reliable segments
  extends: pca2
  cmvn: {frames: voiced}

rpca2-wvd:
  about: Two-stage PCA from reliable segments, and Viterbi weighted by voicing
  extends: rpca2
  decode: {weighted: true}

wvd:
  about: Plain MFCC with Viterbi weighted by voicing
  extends: mfcc
  decode: {weighted: true}

rcmvn2:
  about: CMVN from the loudest share of the frames, weighted to undo what noise does to their spread
  extends: cmvn
  cmvn: {frames: loudest}

rcmvn2-wvd:
  about: rcmvn2, and Viterbi weighted by each frame's level above the noise
  extends: rcmvn2
  decode: {weighted: snr-weights}
