# q-log normalisation (Pardede, Iwano and Shinoda, 2013). See docs/methods.md.
# 38 dimensions: static log energy is dropped once its derivatives are taken.
format: 1

mfcc38:
  about: C1-C12 without static energy, not normalised
  features: [power-spectrum, mel, log, {dct: {first: 1, count: 12}}, log-energy]
  post: [{deltas: {windows: [3, 2]}}, {drop: {columns: [0]}}]

cmn38:
  about: mfcc38 less the utterance's mean
  extends: mfcc38
  cmvn: {frames: all, variance: false}

mvn38:
  about: mfcc38 with the utterance's mean and variance normalised
  extends: mfcc38
  cmvn: {frames: all, variance: true}

lsmn:
  about: Each spectral bin divided by its geometric mean
  extends: qlsmn
  features: {qlsmn: {q: 1}}

qlsmn:
  about: Each spectral bin divided by its q-log mean
  extends: mfcc38
  features: [power-spectrum, {qlsmn: {q: 0.7}}, mel, log, {dct: {first: 1, count: 12}}, log-energy]

ss:
  about: Spectral subtraction of the noise that a minimum tracker finds
  extends: mfcc38
  features:
    - power-spectrum
    - {spectral-subtraction: {floor: 0.1}}
    - mel
    - log
    - {dct: {first: 1, count: 12}}
    - log-energy

ss-cmn:
  about: Spectral subtraction, then mean normalisation of the cepstra
  extends: ss
  cmvn: {frames: all, variance: false}

ss-mvn:
  about: Spectral subtraction, then mean and variance normalisation of the cepstra
  extends: ss
  cmvn: {frames: all, variance: true}

ss-lsmn:
  about: Spectral subtraction, then each bin divided by its geometric mean
  extends: ss-qlsmn
  features: {qlsmn: {q: 1}}

ss-qlsmn:
  about: Spectral subtraction, then each bin divided by its q-log mean
  extends: mfcc38
  features:
    - power-spectrum
    - {spectral-subtraction: {floor: 0.1}}
    - {qlsmn: {q: 0.8}}
    - mel
    - log
    - {dct: {first: 1, count: 12}}
    - log-energy
