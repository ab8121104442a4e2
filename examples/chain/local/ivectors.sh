#!/usr/bin/env bash
# Online i-vectors. Those of a training set start afresh every two utterances, for variety.
# Usage: local/ivectors.sh <mfcc-dir> <extractor-dir> <dir>
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
data=$1 extractor=$2 dir=$3

if [[ ${data##*/} == train_* ]]; then
  utils/data/modify_speaker_info.sh --utts-per-spk-max 2 "$data" "$dir/pairs"
  data=$dir/pairs
fi
steps/online/nnet2/extract_ivectors_online.sh --cmd "$cmd" --nj "$(jobs_for "$data")" \
  "$data" "$extractor" "$dir"
