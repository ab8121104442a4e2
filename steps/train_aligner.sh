#!/usr/bin/env bash
# Train a baseline model on the `cmvn` system, whose alignments other systems can learn from.
#
# Usage: steps/train_aligner.sh [options] <data-dir> <lang-dir> <exp-dir> <name> [<other-data-dir>...]
#  e.g.: steps/train_aligner.sh data/train data/lang exp/mine aligner data/dev
#
# Writes the system folder <exp-dir>/shared/<name>/cmvn, with features for the other data
# directories too, so that steps/align_sets.sh can align them.

engine=auto  # kaldi, embedded, or auto: your own Kaldi if it is found
model=       # the `model:` section of a corpus file, as one line; left out: the lang directory's
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
[ $# -ge 4 ] || _refuse "expected at least 4 arguments, but got $#"
data=$1 lang=$2 exp=$3 name=$4
shift 4
steps=$(dirname "$0")
dir=$exp/shared/$name/cmvn
jobs=(--nj "$nj" --cmd "$cmd" --log-dir "$log_dir" --force "$force")

"$steps"/fit.sh "${jobs[@]}" --systems cmvn --subdir "shared/$name" "$data" "$exp"
"$steps"/make_features.sh "${jobs[@]}" "$dir" "$data" "$@"
"$steps"/compute_reliable_cmvn.sh "${jobs[@]}" "$dir" "$data" "$@"
"$steps"/train_model.sh "${jobs[@]}" --engine "$engine" --model "$model" --no-graph true \
  "$data" "$lang" "$dir"
