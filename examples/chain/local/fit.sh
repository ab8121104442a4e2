#!/usr/bin/env bash
# A system's fitted state, from the clean speech and its alignment. robust2 and robust3 fit nothing.
# Usage: local/fit.sh <system> <gmm-dir> <lang-dir> <dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
system=$1 gmm=$2 lang=$3/gmm dir=$4

alignment="gunzip -c $gmm/lats/ali.*.gz"
robustfeat fit --system "$system" --phone-table "$lang/phones.txt" \
  --phones "ark:$alignment | ali-to-phones --per-frame $gmm/lats/final.mdl ark:- ark:- |" \
  --states "ark:$alignment | ali-to-pdf $gmm/lats/final.mdl ark:- ark:- |" \
  "$gmm/plain" "$dir/state"
echo "$system" >"$dir/system"
