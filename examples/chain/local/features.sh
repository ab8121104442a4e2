#!/usr/bin/env bash
# Features for a copy of a data directory: MFCC with a config file, or those of a robustfeat system.
# Usage: local/features.sh <mfcc-config|state-dir> <data-dir> <new-data-dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
kind=$1 source=$2 data=$3

copy_tables "$source" "$data"
if [ -f "$kind" ]; then
  # What steps/make_mfcc.sh and steps/compute_cmvn_stats.sh would write, sooner.
  options=(--system compute-mfcc-feats --config "$kind")
else
  # CHANGED: a system's features take the place of those two scripts' output.
  options=(--system "$(cat "$kind/system")" --state "$kind/state")
  options+=(--sample-rate "$(cat data/train_clean/sample_rate)")
fi
robustfeat make-feats "${options[@]}" --nj "$nj" --cmd "$cmd" "$data"
[ "$(grep -c '' "$data/feats.scp")" = "$(grep -c '' "$data/utt2spk")" ] ||
  utils/fix_data_dir.sh "$data"
