# Kaldi's three programs, with Kaldi's defaults. Each gives statics only, and takes all of its
# program's options through --config. See docs/kaldi.md.
format: 1

compute-mfcc-feats:
  about: Kaldi's program of this name; log energy and C1-C12
  digital_silence: keep
  features:
    - dither
    - {power-spectrum: {window: povey}}
    - {mel: {low_hz: 20}}
    - log
    - {dct: {first: 1, count: 12, lifter: 22}}
    - log-energy

compute-fbank-feats:
  about: Kaldi's program of this name; 23 log mel energies
  digital_silence: keep
  features:
    - dither
    - {power-spectrum: {window: povey}}
    - {mel: {low_hz: 20}}
    - log

compute-plp-feats:
  about: Kaldi's program of this name; log energy and 12 PLP cepstra
  digital_silence: keep
  features:
    - dither
    - {power-spectrum: {window: povey}}
    - {mel: {low_hz: 20}}
    - {mel-plp: {first: 1, count: 12}}
    - log-energy
