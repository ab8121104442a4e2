# A user's change to a shipped corpus, written for release 0.1.0.
extends: synth
speech: {train_utterances: 32, dev_utterances: 4, test_utterances: 6}
sets: {A: {noises: [white], seen: true}}
snrs: [20, 10]
dev_snrs: [20]
model: {states: 6, gaussians: 1, silence_gaussians: 2, iterations: 6, variance_floor: 0.2}
