#!/usr/bin/env bash
# Stage 5: each system's acoustic model and decoding graph.
# Writes <exp-dir>/<system>/{final.mdl,tree,HCLG.fst,words.txt}; for triphones, <system>/{tri,model}.
#
# Usage: local/05_train.sh [options]

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
announce "Stage 5: training"
load_settings --expect sets systems

if [[ $backend == tri || $backend == tri-sat ]]; then
  jobs=(--nj "$nj" --cmd "$cmd")
  lang=$data/lang_tri
  steps/tri/prepare_lang.sh "${jobs[@]}" "$data/lang" "$lang"
  for system in "${system_dirs[@]}"; do
    tri=$system/tri
    # The early models only align the speech for the next, so part of it is enough for them.
    steps/tri/split_features.sh "${jobs[@]}" --minutes 20 --short true "$system" "$train" "$lang" "$tri/short"
    steps/tri/split_features.sh "${jobs[@]}" --minutes 90 "$system" "$train" "$lang" "$tri/some"
    steps/tri/split_features.sh "${jobs[@]}" "$system" "$train" "$lang" "$tri/all"

    steps/tri/train_mono.sh "${jobs[@]}" "$tri/short" "$lang" "$tri/mono"
    steps/tri/align.sh "${jobs[@]}" "$tri/some" "$lang" "$tri/mono" "$tri/mono_ali"
    steps/tri/train_deltas.sh "${jobs[@]}" "$tri/some" "$lang" "$tri/mono_ali" "$tri/tri1"
    steps/tri/align.sh "${jobs[@]}" "$tri/all" "$lang" "$tri/tri1" "$tri/tri1_ali"
    steps/tri/train_lda_mllt.sh "${jobs[@]}" "$tri/all" "$lang" "$tri/tri1_ali" "$tri/tri2"
    final=$tri/tri2
    if [ "$backend" = tri-sat ]; then
      steps/tri/train_sat.sh "${jobs[@]}" "$tri/all" "$lang" "$tri/tri2" "$tri/tri3"
      final=$tri/tri3
    fi
    steps/tri/make_graph.sh "${jobs[@]}" "$lang" "$final" "$system/model"
  done
  exit
fi

tune_on=
[ "$backend" != gmm-tuned ] || tune_on=$data/dev
steps/train_model.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --model "$model" \
  --tune-on "$tune_on" --characters "$characters" "$train" "$data/lang" "${system_dirs[@]}"

case $backend in
  tied)
    steps/train_backend.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --model "$model" \
      --kind tied "$train" "$data/lang" "${system_dirs[@]}"
    ;;
  hybrid)
    # All networks learn from one alignment. A front end that flattens clean pauses gives its own
    # silence states little else, and a network trained on those takes residual noise for words.
    steps/train_aligner.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --model "$model" \
      "$train" "$data/lang" "$exp" "aligner$suffix"
    steps/train_backend.sh --nj "$nj" --cmd "$cmd" --engine "$engine" --model "$model" \
      --kind hybrid --aligner "$exp/shared/aligner$suffix/cmvn" \
      "$train" "$data/lang" "${system_dirs[@]}"
    ;;
esac
