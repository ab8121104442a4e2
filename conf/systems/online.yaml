# Front ends for live audio. None needs a fit, but one gives the last two statistics to start from.
format: 1

robust3:
  about: A causal pretrained network, with no fit. It also works live
  digital_silence: keep
  features: [live-network]

cmvn-online:
  about: C0-C12 through Kaldi's apply-cmvn-online, with its defaults
  digital_silence: keep
  features: [power-spectrum, mel, log, {dct: {count: 13}}]
  post: [online-cmvn, {deltas: {windows: [3, 2]}}]

rcmvn-online:
  about: CMVN by running statistics from the reliable frames
  extends: cmvn-online
  post: [{deltas: {windows: [3, 2]}}, online-rcmvn]
