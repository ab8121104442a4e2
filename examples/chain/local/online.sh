#!/usr/bin/env bash
# The folder from which Kaldi's online2 programs run an MFCC model. They compute the features.
# Usage: local/online.sh [--extractor <dir>] <tree-dir> <model-dir> <dir>
extractor=
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
tree=$1 model=$2 dir=$3

steps/online/nnet3/prepare_online_decoding.sh --mfcc-config conf/mfcc_hires.conf \
  "$tree/lang" ${extractor:+"$extractor"} "$model" "$dir"
cp "$tree"/graph/{HCLG.fst,words.txt} "$dir"
