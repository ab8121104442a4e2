#!/usr/bin/env bash
# Stage 3: a phone alignment if a fit needs one, each system's fitted state, then its statics.
# Writes <exp-dir>/<system>/state and <exp-dir>/<system>/feats/<set>/feats.{ark,scp}.
#
# Usage: local/03_features.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 3: features"
load_settings --expect sets

if ((repeat > 1)); then
  steps/make_repeat_set.sh --repeat "$repeat" "$data/train" "$data/train$suffix"
  [ "$training" = clean ] || steps/make_repeat_set.sh --repeat "$repeat" "${train%"$suffix"}" "$train"
fi

# Fits are always on clean speech: the methods that model noise add their own, or estimate it.
fit_options=(--nj "$nj" --cmd "$cmd" --systems "$systems" --subdir "$subdir")

# A fit is one job, and can take a minute. Those that need no alignment run beside the other work.
if [ -n "$side_fits" ]; then
  in_background steps/fit.sh "${fit_options[@]}" --only "$side_fits" --log-dir "$exp/log/side" \
    "$data/train$suffix" "$exp"
fi

alignments=
if [ -n "$phone_lexicon" ]; then
  announce "Stage 3: a phone model, whose alignments label the frames for the fits"
  alignments=$exp/shared/phones$suffix
  steps/prepare_lang.sh --model "$phone_model" \
    "$phone_lexicon" "$data/train" "$exp/shared/phone_lang"
  steps/train_aligner.sh --nj "$nj" --cmd "$cmd" --engine "$engine" \
    "$data/train" "$exp/shared/phone_lang" "$exp" phone_model "$data/train$suffix" "$data/dev"
  steps/align_sets.sh --cmd "$cmd" --engine "$engine" --clean-only true \
    "$exp/shared/phone_lang" "$exp/shared/phone_model/cmvn" "$data/train$suffix" "$data/dev" \
    "$alignments"
  announce "Stage 3: the systems"
fi

steps/fit.sh "${fit_options[@]}" --leave-out "$side_fits" --alignments "$alignments" \
  "$data/train$suffix" "$exp"

steps/make_features.sh --nj "$nj" --cmd "$cmd" --no-pipes "$no_pipes" \
  "${main_dirs[@]}" "${sets[@]}"

if [ -n "$side_fits" ]; then
  announce "Stage 3: $side_fits"
  wait_for_background
  steps/make_features.sh --nj "$nj" --cmd "$cmd" --no-pipes "$no_pipes" --log-dir "$exp/log/side" \
    "${side_dirs[@]}" "${sets[@]}"
fi

if $denoise; then
  announce "Stage 3: enhanced copies of the development and test sets"
  steps/denoise_sets.sh --nj "$nj" --cmd "$cmd" --log-dir "$denoised_exp/log" --no-pipes "$no_pipes" \
    --strength "$strength" "$data/dev" ${tests[@]+"${tests[@]}"} "$denoised_data"
  steps/link_systems.sh --subdir "$subdir" "${system_dirs[@]}" "$denoised_exp"
  use_denoised
  steps/make_features.sh --nj "$nj" --cmd "$cmd" "${system_dirs[@]}" "${sets[@]}"
fi
