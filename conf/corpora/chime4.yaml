# CHiME-4's one-channel track, from the data directories that Kaldi's egs/chime4/s5_1ch prepares.
# Set ROBUSTFEAT_CHIME4 to that folder, and run with --backend tri --training multi.
format: 1
sample_rate: 16000
add_noise: false
average: [eval-real]  # the challenge ranks by this
credits: ["Speech and noise: CHiME-4 and WSJ0, used under your own licence"]

speech:
  path: $ROBUSTFEAT_CHIME4
  train: data/tr05_orig_clean
  # All six microphones. Not tr05_multi_noisy, to which the recipe may add enhanced speech.
  train_multi: [data/tr05_simu_noisy, data/tr05_real_noisy]
  dev: [data/dt05_simu_isolated_1ch_track, data/dt05_real_isolated_1ch_track]
  lexicon: data/local/dict/lexicon.txt
  arpa: data/local/nist_lm/lm_tgpr_5k.arpa.gz
  keep_text: true
  ignore: [<NOISE>, <SPOKEN_NOISE>, <UNK>]  # as in the recipe's local/score.sh

  # An id reads F01_050C0101_BUS_REAL. Its second part names a sentence that recurs in each place.
  source_id: "(?<=_)[0-9A-Z]{8}(?=_)"
  noisy_tests:
    - {set: dev-simu, noise: BUS, dir: data/dt05_simu_isolated_1ch_track, ids: _BUS_}
    - {set: dev-simu, noise: CAF, dir: data/dt05_simu_isolated_1ch_track, ids: _CAF_}
    - {set: dev-simu, noise: PED, dir: data/dt05_simu_isolated_1ch_track, ids: _PED_}
    - {set: dev-simu, noise: STR, dir: data/dt05_simu_isolated_1ch_track, ids: _STR_}
    - {set: dev-real, noise: BUS, dir: data/dt05_real_isolated_1ch_track, ids: _BUS_}
    - {set: dev-real, noise: CAF, dir: data/dt05_real_isolated_1ch_track, ids: _CAF_}
    - {set: dev-real, noise: PED, dir: data/dt05_real_isolated_1ch_track, ids: _PED_}
    - {set: dev-real, noise: STR, dir: data/dt05_real_isolated_1ch_track, ids: _STR_}
    - {set: eval-simu, noise: BUS, dir: data/et05_simu_isolated_1ch_track, ids: _BUS_}
    - {set: eval-simu, noise: CAF, dir: data/et05_simu_isolated_1ch_track, ids: _CAF_}
    - {set: eval-simu, noise: PED, dir: data/et05_simu_isolated_1ch_track, ids: _PED_}
    - {set: eval-simu, noise: STR, dir: data/et05_simu_isolated_1ch_track, ids: _STR_}
    - {set: eval-real, noise: BUS, dir: data/et05_real_isolated_1ch_track, ids: _BUS_}
    - {set: eval-real, noise: CAF, dir: data/et05_real_isolated_1ch_track, ids: _CAF_}
    - {set: eval-real, noise: PED, dir: data/et05_real_isolated_1ch_track, ids: _PED_}
    - {set: eval-real, noise: STR, dir: data/et05_real_isolated_1ch_track, ids: _STR_}

  made_by:
    data/local: &init stage 0 of run.sh in Kaldi's egs/chime4/s5_1ch (local/run_init.sh)
    data/tr05_orig_clean: *init
    data: >-
      stage 3 of run.sh in Kaldi's egs/chime4/s5_1ch (stage 1 of local/run_gmm.sh), with
      --enhancement isolated_1ch_track --add-enhanced-data false

model: {unknown_word: <SPOKEN_NOISE>}
