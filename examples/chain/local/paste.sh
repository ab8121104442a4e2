#!/usr/bin/env bash
# CHANGED: MFCC, with a system's features beside it. Only the MFCC needs its mean taken away, so
# that is done here, and not in training.
# Usage: local/paste.sh <training-mfcc-dir> <mfcc-dir> <system-dir> <new-data-dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
train=$1 mfcc=$2 system=$3 data=$4

copy_tables "$mfcc" "$data"
matrix-sum "scp:$train/cmvn.scp" "$data/global_cmvn.stats"
apply-cmvn-online --config=conf/online_cmvn.conf --spk2utt="ark:$mfcc/spk2utt" \
  "$data/global_cmvn.stats" "scp:$mfcc/feats.scp" ark:- |
  paste-feats --length-tolerance=2 ark:- "scp:$system/feats.scp" ark:- |
  copy-feats --compress --write-num-frames="ark,t:$data/utt2num_frames" ark:- \
    "ark,scp:$PWD/$data/feats.ark,$data/feats.scp"
cp "$mfcc"/{utt2dur,frame_shift} "$data"
steps/compute_cmvn_stats.sh --fake "$data"
utils/fix_data_dir.sh "$data"
