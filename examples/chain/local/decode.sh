#!/usr/bin/env bash
# Lattices, from the model in the folder above <decode-dir>. All of them are also in its lat.gz.
# Usage: local/decode.sh [--ivectors <dir>] <tree-dir> <data-dir> <decode-dir>
ivectors=
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
tree=$1 data=$2 dir=$3

steps/nnet3/decode.sh --cmd "$cmd" --nj "$(jobs_for "$data")" --online-ivector-dir "$ivectors" \
  --acwt 1.0 --post-decode-acwt 10.0 --frames-per-chunk 150 --beam 14 --lattice-beam 4 \
  --skip-scoring true --skip-diagnostics true "$tree/graph" "$data" "$dir"
cat "$dir"/lat.*.gz >"$dir/lat.gz"
