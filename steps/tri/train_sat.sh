#!/usr/bin/env bash
# Train triphones on features that fMLLR has adapted to each speaker.
#
# Usage: steps/tri/train_sat.sh [options] <split-dir> <lang-dir> <lda-mllt-dir> <model-dir>
#  e.g.: steps/tri/train_sat.sh $tri/all data/an4/lang_tri $tri/tri2 $tri/tri3
#
# It starts from the transform and the alignments of train_lda_mllt.sh. Beside final.mdl it writes
# final.alimdl: the same states for unadapted features, for the first pass of decoding.

num_leaves=       # the most tied states; left out: by the hours of speech
num_gauss=        # in all; left out: by the hours of speech
num_iters=16      # passes of re-estimation
growing_iters=11  # the model grows during this many of them
realign_iters="9"  # passes that begin with a new alignment
fmllr_iters="3 7"  # passes that begin with new transforms
beam=8            # for alignment, on scaled log-likelihoods
retry_beam=40     # for an utterance that reaches no final state within the beam
# shellcheck source=steps/tri/training.sh
. "$(dirname "$0")/training.sh"
expect_arguments 4 "$@"
make_once "$@"
start_training "$1" "$2" "$4"
previous=$3
expect_alignments "$previous"
expect_files "$previous"/{context,final.mat}
cp "$previous"/{context,final.mat} "$dir"

context=$(<"$dir/context")
each_part project splice-feats --left-context="$context" --right-context="$context" "$feats" ark:- \| \
  transform-feats "$dir/final.mat" ark:- "ark,scp:$work/unadapted.JOB,$work/unadapted.JOB.scp"
unadapted=scp:$work/unadapted.JOB.scp
feats=$unadapted

# adapt PASS MODEL ALI-DIR: the current features share each speech frame among its Gaussians. The
# transform is then estimated for the unadapted ones, so it replaces the last.
adapt() {
  each_part "fmllr.$1" ali-to-post "ark:$3/ali.JOB" ark:- \| \
    weight-silence-post 0 "$silence" "$2" ark:- ark:- \| \
    gmm-post-to-gpost "$2" "$feats" ark,s,cs:- "ark,scp:$work/shares.JOB,$work/shares.JOB.scp" '&&' \
    gmm-est-fmllr-gpost --spk2utt="ark:$data/JOB/spk2utt" \
    "$2" "$unadapted" "scp:$work/shares.JOB.scp" "ark:$dir/trans.JOB" '&&' \
    transform-feats --utt2spk="ark:$data/JOB/utt2spk" "ark:$dir/trans.JOB" "$unadapted" "ark:$work/feats.JOB"
  feats=ark,s,cs:$work/feats.JOB
}

adapt 0 "$previous/final.mdl" "$previous"
choose_size
build_tree "$previous"
for ((pass = 1; pass <= num_iters; pass++)); do
  if is_among "$pass" "$realign_iters"; then realign "$pass"; fi
  if is_among "$pass" "$fmllr_iters"; then adapt "$pass" "$dir/model.mdl" "$dir"; fi
  reestimate "$pass" "$growing_iters"
done

each_part unadapted_stats ali-to-post "ark:$dir/ali.JOB" ark:- \| \
  gmm-acc-stats-twofeats "$dir/model.mdl" "$feats" "$unadapted" ark,s,cs:- "$work/JOB.stats"
here sum_unadapted gmm-sum-accs "$work/stats" "$work"/*.stats
here unadapted_model gmm-est --remove-low-count-gaussians=false \
  "$dir/model.mdl" "$work/stats" "$dir/final.alimdl"
finish_training
