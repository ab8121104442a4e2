# The front ends that the others are measured against.
format: 1

mfcc:
  about: Log energy and C1-C12, not normalised; the Aurora baseline
  features: [power-spectrum, mel, log, {dct: {first: 1, count: 12}}, log-energy]
  post: [{deltas: {windows: [3, 2]}}]

cmn:
  about: C0-C12 less the utterance's mean
  features: [power-spectrum, mel, log, {dct: {count: 13}}]
  cmvn: {frames: all, variance: false}
  post: [{deltas: {windows: [3, 2]}}]

cmvn:
  about: C0-C12 with the utterance's mean and variance normalised
  extends: cmn
  cmvn: {variance: true}

kaldi-mfcc:
  about: Kaldi's compute-mfcc-feats --dither=0 --use-energy=false, apply-cmvn and add-deltas
  digital_silence: keep
  features:
    - {power-spectrum: {window: povey}}
    - {mel: {low_hz: 20}}
    - log
    - {dct: {count: 13, lifter: 22}}
  cmvn: {frames: all, variance: false}
  post: [{deltas: {windows: [2, 2]}}]
