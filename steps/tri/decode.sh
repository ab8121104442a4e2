#!/usr/bin/env bash
# Make lattices from a system's finished features, in one process. make_lattices.sh runs this.
#
# Usage: steps/tri/decode.sh [options] <graph-dir> <feats-rspecifier> <lattice-wspecifier>
#  e.g.: steps/tri/decode.sh exp/an4_tri/cmvn/model scp:feats.scp 'ark:| gzip >lat.gz'
#
# A model from train_sat.sh is decoded in two passes, with an fMLLR transform for each speaker.
set -euo pipefail

beam=13               # on scaled log-likelihoods
max_active=3000       # the most states kept in a frame
lattice_beam=6        # paths this close to the best stay in the lattice
acoustic_scale=0.075  # during the search; the lattices hold unscaled likelihoods
spk2utt=              # the speakers, for fMLLR; left out: each utterance by itself
graphs=               # an rspecifier of a graph for each utterance, in place of HCLG.fst: this aligns
# shellcheck source=steps/parse_options.sh
. "$(dirname "$0")/../parse_options.sh"
expect_arguments 3 "$@"
dir=$1 input=$2 lattices=$3
expect_files "$dir"/{final.mdl,HCLG.fst,scale.mat,delta_order} ${spk2utt:+"$spk2utt"}

# As in training: unit variance, derivatives if the vector has none, then any LDA and MLLT.
model_features() {
  transform-feats "$dir/scale.mat" "$input" ark:- |
    add-deltas --delta-order="$(<"$dir/delta_order")" ark:- ark:- |
    if [ -f "$dir/final.mat" ]; then
      splice-feats --left-context="$(<"$dir/context")" --right-context="$(<"$dir/context")" ark:- ark:- |
        transform-feats "$dir/final.mat" ark:- "$1"
    else
      copy-feats ark:- "$1"
    fi
}

# search MODEL FEATS LATTICES [OPTIONS]
# Pruning every 400 frames, not Kaldi's 25, costs 100 MB and saves a quarter of the time in noise.
search() {
  gmm-latgen-faster --beam="$beam" --max-active="$max_active" --lattice-beam="$lattice_beam" \
    --acoustic-scale="$acoustic_scale" --allow-partial=true --prune-interval=400 "${@:4}" \
    "$1" "${graphs:-$dir/HCLG.fst}" "$2" "$3"
}

if [ ! -f "$dir/final.alimdl" ]; then
  model_features ark:- | search "$dir/final.mdl" ark:- "$lattices"
  exit
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
model_features "ark,scp:$work/unadapted,$work/unadapted.scp"
unadapted=scp:$work/unadapted.scp
if [ -z "$spk2utt" ]; then
  spk2utt=$work/spk2utt
  awk '{ print $1, $1 }' "$work/unadapted.scp" >"$spk2utt"
fi
awk '{ for (i = 2; i <= NF; i++) print $i, $1 }' <"$spk2utt" >"$work/utt2spk"

# adapt MODEL FEATS: $work/adapted, from the lattices that this model and these features gave.
adapt() {
  lattice-to-post --acoustic-scale="$acoustic_scale" "ark:$work/lattices" ark:- |
    weight-silence-post 0.01 "$(<"$dir/silence.csl")" "$1" ark:- "ark,scp:$work/post,$work/post.scp"
  gmm-post-to-gpost "$1" "$2" "scp:$work/post.scp" "ark,scp:$work/shares,$work/shares.scp"
  gmm-est-fmllr-gpost --spk2utt="ark:$spk2utt" \
    "$dir/final.mdl" "$unadapted" "scp:$work/shares.scp" "ark:$work/transforms"
  transform-feats --utt2spk="ark:$work/utt2spk" "ark:$work/transforms" "$unadapted" \
    "ark,scp:$work/adapted,$work/adapted.scp"
}
adapted=scp:$work/adapted.scp

# A narrow search is enough for the first transforms. The second ones only rescore the lattices.
search "$dir/final.alimdl" "$unadapted" "ark:$work/lattices" --beam=10 --max-active=1000 --lattice-beam=3
adapt "$dir/final.alimdl" "$unadapted"
search "$dir/final.mdl" "$adapted" "ark:$work/lattices"
adapt "$dir/final.mdl" "$adapted"
gmm-rescore-lattice "$dir/final.mdl" "ark:$work/lattices" "$adapted" "$lattices"
