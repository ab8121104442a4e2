#!/usr/bin/env bash
# Stage 5: each system's acoustic model and decoding graph.
# Writes <exp-dir>/<system>/{final.mdl,tree,HCLG.fst,words.txt}.
#
# Usage: local/05_train.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 5: training"
load_settings --expect sets systems

tune_on=
[ "$backend" != gmm-tuned ] || tune_on=$data/dev
steps/train_model.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --model "$model" \
  --tune-on "$tune_on" "$train" "$data/lang" "${system_dirs[@]}"

case $backend in
  tied)
    steps/train_backend.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --model "$model" \
      --kind tied "$train" "$data/lang" "${system_dirs[@]}"
    ;;
  hybrid)
    # All networks learn from one alignment. A front end that flattens clean pauses gives its own
    # silence states little else, and a network trained on those takes residual noise for words.
    steps/train_aligner.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --model "$model" \
      "$train" "$data/lang" "$exp" aligner
    steps/train_backend.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --model "$model" \
      --kind hybrid --aligner "$exp/shared/aligner/cmvn" "$train" "$data/lang" "${system_dirs[@]}"
    ;;
esac
