#!/usr/bin/env bash
# Stage 2: one data directory for each noise and SNR, and the training and development sets.
# Writes data/<corpus>/{train,train_multi,dev,test_*}.
#
# Usage: local/02_corrupt.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 2: noise"
load_settings --expect clean

steps/make_noisy_sets.sh --nj "$nj" --cmd "$cmd" --log-dir "$exp/log" \
  --corpus "$corpus" --quick "$quick" "$data/clean" "${corpus_sets[@]}"

# The later stages also decode and score any other $data/test_*. For example:
# robustfeat corrupt --noise fan.wav --snr 5 "$data/clean/test" "$data/test_fan"
