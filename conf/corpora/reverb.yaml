# REVERB with one microphone, from the data directories that Kaldi's egs/reverb/s5 prepares.
# Set ROBUSTFEAT_REVERB to that folder, and run with --backend tri --training multi.
format: 1
sample_rate: 16000
add_noise: false
average: [RealData]
credits: ["Speech and rooms: REVERB, WSJCAM0 and MC-WSJ-AV, used under your own licence"]

speech:
  path: $ROBUSTFEAT_REVERB
  train: data/si_tr
  train_multi: data/tr_simu_8ch  # as in the recipe; data/tr_simu_1ch is an eighth of it
  dev: [data/dt_simu_1ch, data/dt_real_1ch]
  lexicon: data/local/dict/lexicon.txt
  arpa: data/local/nist_lm/lm_tg_5k.arpa.gz
  keep_text: true  # the recipe's local/score.sh filters nothing, so <NOISE> counts as a word

  # An id reads c30_SimData_et_for_1ch_far_room1_A_c30c0201. Near and far share its last part.
  source_id: "[^_]+$"
  noisy_tests:
    - {set: SimData, noise: room1-near, dir: data/et_simu_1ch, ids: _near_room1_}
    - {set: SimData, noise: room1-far, dir: data/et_simu_1ch, ids: _far_room1_}
    - {set: SimData, noise: room2-near, dir: data/et_simu_1ch, ids: _near_room2_}
    - {set: SimData, noise: room2-far, dir: data/et_simu_1ch, ids: _far_room2_}
    - {set: SimData, noise: room3-near, dir: data/et_simu_1ch, ids: _near_room3_}
    - {set: SimData, noise: room3-far, dir: data/et_simu_1ch, ids: _far_room3_}
    - {set: RealData, noise: room1-near, dir: data/et_real_1ch, ids: _near_room1_}
    - {set: RealData, noise: room1-far, dir: data/et_real_1ch, ids: _far_room1_}

  made_by:
    data/local: &wsjcam0 stage 4 of run.sh in Kaldi's egs/reverb/s5 (WSJCAM0 and the dictionary)
    data/si_tr: *wsjcam0
    data: stage 1 of run.sh in Kaldi's egs/reverb/s5 (local/prepare_simu_data.sh and prepare_real_data.sh)

model: {unknown_word: <NOISE>}
