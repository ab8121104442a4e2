#!/usr/bin/env bash
# An online i-vector extractor, small enough for a few hours of speech.
# Usage: local/train_extractor.sh <mfcc-dir> <dir>
gaussians=64
dim=30
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
data=$1 dir=$2

steps/online/nnet2/get_pca_transform.sh --cmd "$cmd" --max-utts 2000 \
  --splice-opts "--left-context=3 --right-context=3" "$data" "$dir/pca"
utils/subset_data_dir.sh "$data" $(($(grep -c '' "$data/utt2spk") / 4)) "$dir/quarter"
steps/online/nnet2/train_diag_ubm.sh --cmd "$cmd" --nj "$(jobs_for "$dir/quarter")" \
  --num-threads 1 --num-frames 200000 "$dir/quarter" "$gaussians" "$dir/pca" "$dir/ubm"
steps/online/nnet2/train_ivector_extractor.sh --cmd "$cmd" --nj "$(jobs_for "$data")" \
  --num-threads 1 --num-processes 1 --num-iters 5 --ivector-dim "$dim" \
  --online-cmvn-iextractor true "$data" "$dir/ubm" "$dir"
