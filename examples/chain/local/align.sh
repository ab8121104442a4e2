#!/usr/bin/env bash
# Train a GMM on MFCC, and write the clean speech's lattices and alignments to <dir>/lats.
# Usage: local/align.sh <leaves> <data-dir> <lang-dir> <dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
leaves=$1 lang=$3/gmm dir=$4

local/features.sh conf/mfcc.conf "$2" "$dir/all"
utils/subset_data_dir.sh --utt-list <(grep '^sp1.0-' "$dir/all/utt2spk") "$dir/all" "$dir/plain"
utils/subset_data_dir.sh "$dir/plain" "$(head -n 500 "$dir/plain/text" | grep -c '')" "$dir/some"

jobs=(--nj "$(jobs_for "$dir/some")" --cmd "$cmd")
passes=(--num-iters 16 --max-iter-inc 12)
steps/train_mono.sh "${jobs[@]}" "${passes[@]}" --realign-iters '1 2 3 4 5 6 8 10 12 14' \
  --boost-silence 1.25 "$dir/some" "$lang" "$dir/mono"
steps/align_si.sh "${jobs[@]}" --boost-silence 1.25 "$dir/plain" "$lang" "$dir/mono" "$dir/mono_ali"
steps/train_deltas.sh --cmd "$cmd" "${passes[@]}" --realign-iters '5 10' \
  $((2 * leaves)) $((12 * leaves)) "$dir/plain" "$lang" "$dir/mono_ali" "$dir/tri"
steps/align_fmllr_lats.sh "${jobs[@]}" --generate-ali-from-lats true \
  "$dir/all" "$lang" "$dir/tri" "$dir/lats"
