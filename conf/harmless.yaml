# Edits that should change nothing, for measuring the false alarms of the regression gate.
# See docs/results.md.
format: 1

cmvn-969: {extends: cmvn, features: {power-spectrum: {preemphasis: 0.969}}}
cmvn-971: {extends: cmvn, features: {power-spectrum: {preemphasis: 0.971}}}
cmvn-65: {extends: cmvn, features: {mel: {low_hz: 65}}}
rcmvn-energy-969: {extends: rcmvn-energy, features: {power-spectrum: {preemphasis: 0.969}}}
rcmvn-energy-971: {extends: rcmvn-energy, features: {power-spectrum: {preemphasis: 0.971}}}
rcmvn-energy-65: {extends: rcmvn-energy, features: {mel: {low_hz: 65}}}
