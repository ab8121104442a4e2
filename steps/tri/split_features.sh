#!/usr/bin/env bash
# Write a system's training features, or a subset of them, in parts for the jobs.
#
# Usage: steps/tri/split_features.sh [options] <system-dir> <data-dir> <lang-dir> <split-dir>
#  e.g.: steps/tri/split_features.sh exp/an4_tri/cmvn data/an4/{train,lang_tri} exp/an4_tri/cmvn/tri/all
#
# Writes <split-dir>/<part>/{feats.ark,text.int,utt2spk,spk2utt}. The features are the system's
# finished vectors, scaled to unit variance so that Kaldi's variance floor means the same for every
# system. A vector of 20 dimensions or fewer is taken to have no derivatives, and gains them.

minutes=     # keep about this much speech, from all over the set; left out: all of it
short=false  # take that speech from the shortest utterances, which a flat start aligns best
parts=       # how many; left out: one for each 40 minutes, from 2 to 200
# shellcheck source=steps/tri/common.sh
. "$(dirname "$0")/common.sh"
expect_arguments 4 "$@"
make_once "$@"
system=$1 data=$2 lang=$3 dir=$4
expect_files "$data/text" "$lang/words.txt"

robustfeat step plan-parts --minutes="$minutes" --parts="$parts" --short="$short" \
  "$system" "$data" "$lang" "$dir"
parts=$(<"$dir/num_parts")

each_part features robustfeat finished-feats --utterances "$dir/JOB/utt2spk" "$system" "$data" ark:- \| \
  transform-feats "$dir/scale.mat" ark:- ark:- \| \
  add-deltas --delta-order="$(<"$dir/delta_order")" ark:- "ark:$dir/JOB/feats.ark"
