#!/usr/bin/env bash
# The chain models' tree of left biphones, and their decoding graph in <dir>/graph.
# Usage: local/tree.sh <leaves> <gmm-dir> <lang-dir> <dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
leaves=$1 gmm=$2 lang=$3/chain dir=$4

steps/nnet3/chain/build_tree.sh --cmd "$cmd" --frame-subsampling-factor 3 \
  --context-opts "--context-width=2 --central-position=1" \
  "$leaves" "$gmm/all" "$lang" "$gmm/lats" "$dir"
cp -R "$lang" "$dir/lang"  # mkgraph.sh writes in it
utils/mkgraph.sh --self-loop-scale 1.0 "$dir/lang" "$dir" "$dir/graph"
