# A user's systems, written for release 0.1.0.
format: 1

own-steps:
  features: [power-spectrum, mel, {"method.py:Root": {power: 0.2}}, dct]
  post: ["method.py:CentreAndSmooth", {deltas: {windows: [2]}}]

every-part:
  about: All four parts of a system
  features: [power-spectrum, {spectral-subtraction: {floor: 0.1}}, {qlsmn: {q: 0.8}}, mel, log, {dct: {count: 13}}]
  cmvn: {frames: voiced, variance: true}
  post: [{deltas: {windows: [3, 2]}}]
  decode: {weighted: true}

overridden:
  extends: every-part
  features: {mel: {bands: 30}}
  cmvn: {frames: {energy: {k: 0.2}}, per: speaker, min_frames: 5}
  decode: null

# These stand in for the systems whose fitted state is too large to keep here.
small-robust: {extends: robust, features: {mask-network: {hidden: [12, 12], frames: 20000}}}
small-vts: {extends: vts, features: {vts: {gaussians: 16}}}
