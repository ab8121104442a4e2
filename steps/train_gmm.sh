#!/usr/bin/env bash
# Train monophone or whole-word GMM-HMMs from a flat start, with Kaldi's programs.
#
# Usage: steps/train_gmm.sh [options] <feats-rspecifier> <text-rspecifier> <lang-dir> <model-dir>
#  e.g.: steps/train_gmm.sh scp:feats.scp ark:text.int lang exp/mono
#
# The features are used as they are, and read once a pass. The text holds ids from words.txt.
# Writes final.mdl and tree. Passes count from 1. A list of sizes gives the average number of
# Gaussians in a state after each pass; the model stops growing where the list ends.
#
# The recipe reads the defaults below, on either engine. Those of the first group it takes from the
# corpus's `model:` section for as long as they are empty. The last group it always supplies.
set -euo pipefail
export LC_ALL=C  # for awk's decimal points

num_iters=  # passes of re-estimation; left out: 20
realign_iters=  # passes that begin with a new alignment; left out: 2 to 5, then every third
speech_sizes=  # of the speech states; left out: growing to 3
silence_sizes=  # of the silence states; left out: growing to 6
min_variance=  # absolute, so scale the features to unit variance first; left out: 0.01

min_occupancy=3  # frames, below which a Gaussian is dropped
min_count=20  # frames a Gaussian that a state needs to grow
power=0.25  # a state's share of the Gaussians goes as its frames to this power
perturb_factor=0.2  # deviations by which the halves of a split Gaussian move
transition_scale=1.0  # on transitions other than self-loops, in alignment
self_loop_scale=0.1  # on self-loops, in alignment
acoustic_scale=0.1  # on log-likelihoods, in alignment
beam=40  # for alignment
retry_beam=10000  # for an utterance that reaches no final state within the beam

silence_pdfs=3  # how many pdfs, from the first, are silence
init_feats=  # rspecifier that sets the flat start's mean and variance, if not the training set
init_alignments=  # rspecifier of the first pass's alignments, if not equally spaced ones
# shellcheck source=steps/parse_options.sh
. "$(dirname "$0")/parse_options.sh"
expect_arguments 4 "$@"
feats=$1 text=$2 lang=$3 dir=$4
expect_files "$lang"/{topo,L.fst,phones/disambig.int}
: "${num_iters:=20}" "${realign_iters:=2 3 4 5 8 11 14 17 20}" "${min_variance:=0.01}"
: "${speech_sizes:=1 1 1 1 1.2 1.4 1.5 1.7 1.9 2.1 2.3 2.5 2.6 2.8 3}"
: "${silence_sizes:=1 1 1 1 1 2 2 3 3 4 4 5 5 6}"

work=$dir/train.tmp
mkdir -p "$work"
trap 'rm -rf "$work"' EXIT
model=$work/final.mdl

# Split Gaussians in one group of pdfs, silence or speech, up to an average size. gmm-mixup has
# one budget for all pdfs, so it is told that the others have no frames, and need one Gaussian.
# Each pdf loses a part of a frame, so that among equals the first wins, as in the embedded engine.
grow() {
  local group=$1 size=$2 total
  total=$(out=$work/group.occs awk -v group="$group" -v size="$size" -v silent="$silence_pdfs" '{
    for (i = 2; i < NF; i++) {
      chosen = (i - 2 < silent) == (group == "silence")
      total += chosen ? size : 1
      $i = chosen && $i >= 1 ? sprintf("%.4f", int($i + 0.5) - i / NF) : 0
    }
    print > ENVIRON["out"]
    print int(total + 0.5)
  }' <"$work/occs")
  gmm-mixup --mix-up="$total" --power="$power" --min-count="$min_count" \
    --perturb-factor="$perturb_factor" "$model" "$work/group.occs" "$model"
}

dim=$(feat-to-dim "${init_feats:-$feats}" -)
gmm-init-mono --train-feats="${init_feats:-$feats}" "$lang/topo" "$dim" "$model" "$work/tree"
compile-train-graphs --read-disambig-syms="$lang/phones/disambig.int" \
  "$work/tree" "$model" "$lang/L.fst" "$text" "ark:$work/graphs"
alignments=${init_alignments:-ark:$work/ali}
if [ -z "$init_alignments" ]; then
  align-equal-compiled "ark:$work/graphs" "$feats" "$alignments"
fi

read -ra speech <<<"$speech_sizes"
read -ra silence <<<"$silence_sizes"
for ((iter = 1; iter <= num_iters; iter++)); do
  echo "$0: pass $iter of $num_iters" >&2
  if [[ " $realign_iters " == *" $iter "* ]]; then
    alignments=ark:$work/ali
    gmm-align-compiled --transition-scale="$transition_scale" --self-loop-scale="$self_loop_scale" \
      --acoustic-scale="$acoustic_scale" --beam="$beam" --retry-beam="$retry_beam" \
      "$model" "ark:$work/graphs" "$feats" "$alignments"
  fi
  gmm-acc-stats-ali "$model" "$feats" "$alignments" "$work/stats"
  gmm-est --min-variance="$min_variance" --min-gaussian-occupancy="$min_occupancy" \
    --write-occs="$work/occs" "$model" "$work/stats" "$model"
  if ((iter < num_iters)); then
    grow speech "${speech[iter - 1]:-1}"
    grow silence "${silence[iter - 1]:-1}"
  fi
done

mv "$work/tree" "$model" "$dir"
