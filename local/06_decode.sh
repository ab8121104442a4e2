#!/usr/bin/env bash
# Stage 6: the penalty and LM weight from the development set, then every test set with them.
# Writes <exp-dir>/<system>/decode/<set>/hyp.txt.
#
# Usage: local/06_decode.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 6: decoding"
load_settings --expect sets systems

if $denoise; then
  steps/link_systems.sh --subdir "$subdir" "${system_dirs[@]}" "$denoised_exp"
  use_denoised
fi

if [[ $backend == tri || $backend == tri-sat ]]; then
  steps/tri/make_lattices.sh --nj "$nj" --cmd "$cmd" \
    "${system_dirs[@]}" "$data/dev" ${tests[@]+"${tests[@]}"}
  steps/tri/tune.sh --nj "$nj" --cmd "$cmd" --characters "$characters" \
    "$data/dev" "${system_dirs[@]}"
  $dev_only || steps/tri/best_paths.sh --nj "$nj" --cmd "$cmd" "${system_dirs[@]}" "${tests[@]}"
  exit
fi

steps/tune.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --backend "$backend" --model "$model" \
  --characters "$characters" "$data/dev" "${system_dirs[@]}"

if ! $dev_only; then
  steps/decode_sets.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --backend "$backend" \
    "${system_dirs[@]}" "${tests[@]}"
fi
