#!/usr/bin/env bash
# Stage 3: a phone alignment if a fit needs one, each system's fitted state, then its statics.
# Writes <exp-dir>/<system>/state and <exp-dir>/<system>/feats/<set>/feats.{ark,scp}.
#
# Usage: local/03_features.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 3: features"
load_settings --expect sets
jobs=(--nj "$nj" --cmd "$cmd")

# The fits are always on clean speech: the methods that model noise add their own, or estimate it.
fit_set=$data/train$suffix
if ((repeat > 1)); then
  steps/make_repeat_set.sh --repeat "$repeat" "$data/train" "$fit_set"
  [ "$train" = "$fit_set" ] || steps/make_repeat_set.sh --repeat "$repeat" "${train%"$suffix"}" "$train"
fi

alignments=
if [ -n "$phone_lexicon" ]; then
  announce "Stage 3: a phone model, whose alignments label the frames for the fits"
  lang=$exp/shared/phone_lang alignments=$exp/shared/phones$suffix
  steps/prepare_lang.sh --model "$phone_model" "$phone_lexicon" "$data/train" "$lang"
  steps/train_aligner.sh "${jobs[@]}" --engine "$engine" \
    "$data/train" "$lang" "$exp" phone_model "$fit_set" "$data/dev"
  steps/align_sets.sh "${jobs[@]}" --engine "$engine" --clean-only true \
    "$lang" "$exp/shared/phone_model/cmvn" "$fit_set" "$data/dev" "$alignments"
  announce "Stage 3: the systems"
fi

steps/fit.sh "${jobs[@]}" --systems "$systems" --alignments "$alignments" --subdir "$subdir" \
  --no-pipes "$no_pipes" "$fit_set" "$exp"

steps/make_features.sh "${jobs[@]}" --no-pipes "$no_pipes" "${system_dirs[@]}" "${sets[@]}"

if $denoise; then
  steps/denoise_sets.sh "${jobs[@]}" --log-dir "$results/log" --no-pipes "$no_pipes" \
    --strength "$strength" "$data/dev" ${tests[@]+"${tests[@]}"} "$denoised_data"
fi
