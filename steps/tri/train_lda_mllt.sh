#!/usr/bin/env bash
# Train tied-state triphones on spliced frames, projected by LDA and rotated by MLLT.
#
# Usage: steps/tri/train_lda_mllt.sh [options] <split-dir> <lang-dir> <ali-dir> <model-dir>
#  e.g.: steps/tri/train_lda_mllt.sh $tri/all data/an4/lang_tri $tri/tri1_ali $tri/tri2
#
# Beside the model it writes `context`, the frames spliced on each side, and final.mat, the product
# of the two transforms.

context=          # frames on each side; left out: as many as give about 120 dimensions, up to 4
dim=40            # after LDA
num_leaves=       # the most tied states; left out: by the hours of speech
num_gauss=        # in all; left out: by the hours of speech
num_iters=16      # passes of re-estimation
growing_iters=11  # the model grows during this many of them
realign_iters="6 12"  # passes that begin with a new alignment
mllt_iters="2 4 7"    # passes that begin with a new rotation
beam=8            # for alignment, on scaled log-likelihoods
retry_beam=40     # for an utterance that reaches no final state within the beam
# shellcheck source=steps/tri/training.sh
. "$(dirname "$0")/training.sh"
expect_arguments 4 "$@"
make_once "$@"
start_training "$1" "$2" "$4"
alignments=$3
expect_alignments "$alignments"

# The vectors already span several frames, through their derivatives or a network's context.
input_dim=$(<"$data/dim")
context=${context:-$((60 / input_dim < 4 ? 60 / input_dim : 4))}
spliced_dim=$((input_dim * (2 * context + 1)))
echo "$context" >"$dir/context"
splice=(splice-feats --left-context="$context" --right-context="$context" "$feats" ark:-)

# The projected features are stored, since reading them costs less than projecting in each pass.
project() {
  each_part "project.$1" "${splice[@]}" \| transform-feats "$dir/final.mat" ark:- "ark:$work/feats.JOB"
  feats=ark,s,cs:$work/feats.JOB
}

# Both transforms are estimated from speech frames alone, and from a random quarter of them.
speech_posteriors() {
  echo "ark,s,cs:ali-to-post ark:$1/ali.JOB ark:- | weight-silence-post 0 $silence $2 ark:- ark:- |"
}

rotate() {
  each_part "mllt_stats.$1" gmm-acc-mllt --rand-prune=4 \
    "$dir/model.mdl" "$feats" "$(speech_posteriors "$dir" "$dir/model.mdl")" "$work/JOB.mllt_stats"
  here "mllt.$1" est-mllt "$work/rotation.mat" "$work"/*.mllt_stats
  here "rotate_means.$1" gmm-transform-means "$work/rotation.mat" "$dir/model.mdl" "$dir/model.mdl"
  here "compose.$1" compose-transforms "$work/rotation.mat" "$dir/final.mat" "$dir/final.mat"
  project "$1"
}

each_part lda_stats "${splice[@]}" \| acc-lda --rand-prune=4 "$alignments/final.mdl" ark:- \
  "$(speech_posteriors "$alignments" "$alignments/final.mdl")" "$work/JOB.lda_stats"
here lda est-lda --dim=$((dim < spliced_dim ? dim : spliced_dim)) --allow-large-dim=true \
  "$dir/final.mat" "$work"/*.lda_stats
project 0

choose_size
build_tree "$alignments"
for ((pass = 1; pass <= num_iters; pass++)); do
  if is_among "$pass" "$realign_iters"; then realign "$pass"; fi
  if is_among "$pass" "$mllt_iters"; then rotate "$pass"; fi
  reestimate "$pass" "$growing_iters"
done
finish_training
