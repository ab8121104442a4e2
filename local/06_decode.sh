#!/usr/bin/env bash
# Stage 6: the penalty and LM weight from the development set, then every test set with them.
# Writes <exp-dir>/<system>/decode/<set>/hyp.txt.
#
# Usage: local/06_decode.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 6: decoding"
load_settings --expect sets systems

if $denoise; then  # the same models, in an experiment whose features are of the enhanced sets
  steps/link_systems.sh --subdir "$subdir" "${system_dirs[@]}" "$results"
  use_denoised
  steps/make_features.sh --nj "$nj" --cmd "$cmd" "${system_dirs[@]}" "${sets[@]}"
  steps/compute_reliable_cmvn.sh --nj "$nj" --cmd "$cmd" "${system_dirs[@]}" "${sets[@]}"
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
