#!/usr/bin/env bash
# Stage 3: a phone alignment if a fit needs one, each system's fitted state, then its statics.
# Writes <exp-dir>/<system>/state and <exp-dir>/<system>/feats/<set>/feats.{ark,scp}.
#
# Usage: local/03_features.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 3: features"
load_settings --expect sets

alignments=
if [ -n "$phone_lexicon" ]; then
  announce "Stage 3: a phone model, whose alignments label the frames for the fits"
  alignments=$exp/shared/phones
  steps/prepare_lang.sh --model "$phone_model" \
    "$phone_lexicon" "$data/train" "$exp/shared/phone_lang"
  steps/train_aligner.sh --nj "$nj" --cmd "$cmd" --engine "$engine" \
    "$data/train" "$exp/shared/phone_lang" "$exp" phone_model "$data/dev"
  steps/align_sets.sh --cmd "$cmd" --engine "$engine" --clean-only true \
    "$exp/shared/phone_lang" "$exp/shared/phone_model/cmvn" "$data/train" "$data/dev" "$alignments"
  announce "Stage 3: the systems"
fi

# Always on clean speech: the methods that model noise add their own, or estimate it.
steps/fit.sh --nj "$nj" --cmd "$cmd" --systems "$systems" --alignments "$alignments" \
  --subdir "${sweep:+sweeps/$sweep}" "$data/train" "$exp"

steps/make_features.sh --nj "$nj" --cmd "$cmd" --no-pipes "$no_pipes" \
  "${system_dirs[@]}" "${sets[@]}"
