# A user's own corpus, written for release 0.1.0. Only the file is read, so its paths lead nowhere.
format: 1
sample_rate: 16000
filter: g712
seed: 3
credits: [Recorded in a kitchen]
speech:
  train: data/train
  dev: data/dev
  test: data/test
  lexicon: data/lexicon.txt
  channel: 1
  noisy_tests:
    - {dir: data/test_bus, noise: bus}
    - {dir: data/test_car_10, noise: car, snr: 10, set: road}
noises: {fan: noise/fan.wav, dishes: noise/dishes.flac}
sets:
  A: {noises: [fan, babble], seen: true}
  B: {noises: [dishes, pink]}
  C: {noises: [fan], filter: mirs}
snrs: [20, 10, 0]
dev_snrs: [10]
multi_snrs: [15, 5]
model: {gaussians: 4, unknown_word: <unk>}
