#!/usr/bin/env bash
# Align speech to its transcripts, with the model of train_mono.sh or train_deltas.sh.
#
# Usage: steps/tri/align.sh [options] <split-dir> <lang-dir> <model-dir> <ali-dir>
#  e.g.: steps/tri/align.sh $tri/all data/an4/lang_tri $tri/tri1 $tri/tri1_ali
#
# Writes <ali-dir>/ali.<part>, with a copy of the model. Utterances that cannot be aligned are
# listed in <ali-dir>/unaligned.

beam=8         # on scaled log-likelihoods
retry_beam=40  # for an utterance that reaches no final state within the beam
# shellcheck source=steps/tri/common.sh
. "$(dirname "$0")/common.sh"
expect_arguments 4 "$@"
make_once "$@"
data=$1 lang=$2 model=$3 dir=$4
expect_files "$data/num_parts" "$lang/L.fst" "$model"/{final.mdl,tree}
[ ! -f "$model/final.mat" ] || _refuse "$model takes LDA features, and holds its own alignments"
parts=$(<"$data/num_parts")

each_part align compile-train-graphs --batch-size=25 --read-disambig-syms="$lang/phones/disambig.int" \
  "$model/tree" "$model/final.mdl" "$lang/L.fst" "ark:$data/JOB/text.int" ark:- \| \
  gmm-align-compiled --beam="$beam" --retry-beam="$retry_beam" \
  --transition-scale=1.0 --acoustic-scale=0.1 --self-loop-scale=0.1 \
  "$model/final.mdl" ark:- "ark,s,cs:$data/JOB/feats.ark" "ark:$dir/ali.JOB"

list_unaligned
cp "$data/utterances" "$model"/{tree,final.mdl} "$dir"
