# Aurora-4 at 16 kHz, from the data directories that Kaldi's egs/aurora4/s5 prepares.
# Set ROBUSTFEAT_AURORA4 to that folder, and run with --backend tri --training clean or multi.
format: 1
sample_rate: 16000
add_noise: false
credits: ["Speech and noise: Aurora-4 and WSJ0, used under your own licence"]

speech:
  path: $ROBUSTFEAT_AURORA4
  train: data/train_si84_clean
  train_multi: data/train_si84_multi
  dev: data/dev_0330
  lexicon: data/local/dict/lexicon.txt
  arpa: data/local/nist_lm/lm_tgpr_5k.arpa.gz
  keep_text: true
  ignore: [<NOISE>, <SPOKEN_NOISE>, <UNK>]  # as in the recipe's local/score.sh

  # An id is WSJ's eight characters, then 0 to d for the test sets 01 to 14.
  # A and B have the close-talking microphone, and C and D the others.
  source_id: "^.{8}"
  noisy_tests:
    - {set: A, noise: clean, dir: data/test_eval92, ids: 0$}
    - {set: B, noise: car, dir: data/test_eval92, ids: 1$}
    - {set: B, noise: babble, dir: data/test_eval92, ids: 2$}
    - {set: B, noise: restaurant, dir: data/test_eval92, ids: 3$}
    - {set: B, noise: street, dir: data/test_eval92, ids: 4$}
    - {set: B, noise: airport, dir: data/test_eval92, ids: 5$}
    - {set: B, noise: train, dir: data/test_eval92, ids: 6$}
    - {set: C, noise: clean, dir: data/test_eval92, ids: 7$}
    - {set: D, noise: car, dir: data/test_eval92, ids: 8$}
    - {set: D, noise: babble, dir: data/test_eval92, ids: 9$}
    - {set: D, noise: restaurant, dir: data/test_eval92, ids: a$}
    - {set: D, noise: street, dir: data/test_eval92, ids: b$}
    - {set: D, noise: airport, dir: data/test_eval92, ids: c$}
    - {set: D, noise: train, dir: data/test_eval92, ids: d$}

  made_by:
    data/local/nist_lm: stage 0 of run.sh in Kaldi's egs/aurora4/s5 (local/aurora4_data_prep.sh)
    data/local/dict: stage 1 of run.sh in Kaldi's egs/aurora4/s5 (local/wsj_prepare_dict.sh)
    data: stage 2 of run.sh in Kaldi's egs/aurora4/s5 (local/aurora4_format_data.sh)

model: {unknown_word: <SPOKEN_NOISE>}
