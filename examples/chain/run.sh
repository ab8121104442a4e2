#!/usr/bin/env bash
# shellcheck disable=SC2034  # local/workspace.sh reads the options
# Train small chain models (TDNN-F, LF-MMI) with Kaldi's own scripts, and score them into our tables.
# Every choice of features gets the same audio, lattices, tree and network. See docs/chain.md.
#
# Usage: examples/chain/run.sh [options]
#  e.g.: ./run.sh --corpus an4-rooms --stop-stage 2
#        KALDI_ROOT=/opt/kaldi examples/chain/run.sh --features mfcc-hires+ivectors,robust2
#        robustfeat compare exp/an4-rooms_chain/multi --pair mfcc-hires+ivectors robust2
#
# A second call goes on where the first stopped, and makes again only what its options change.
set -euo pipefail

corpus=an4-rooms  # as in ./run.sh, whose stages 1 and 2 must have run
features=mfcc-hires+ivectors,robust2  # each is SYSTEM or mfcc-hires[+ivectors][+SYSTEM], and may end in +enhance
training=multi  # clean: the speech at three speeds. multi: copies of that, most in noise or a room
seeds=1         # N,...: a training for each. The tables and `compare` take their mean
copies=2        # of each utterance at each speed, for multi
leaves=200      # of the tree
dim=160         # of the network's layers
layers=4        # TDNN-F layers
epochs=2        # Kaldi's: each is three passes over the audio
train_jobs=1    # models that are trained at once and averaged
use_gpu=false   # train on a GPU
quick=false     # as in ./run.sh
dev_only=false  # leave the test sets alone, and print WER on the development set
ignore_case=false  # as in ./run.sh
normalise_unicode=false  # as in ./run.sh
characters=false  # as in ./run.sh
nj=2            # jobs at a time
cmd=run.pl      # what runs the jobs, such as "queue.pl --mem 4G"
mirror=${ROBUSTFEAT_MIRROR:-}  # a folder with an offline copy of the noises and rooms
data_dir=       # as in ./run.sh
exp_dir=        # left out: exp/<corpus>_chain

example=$(CDPATH='' cd -- "$(dirname "$0")" && pwd)
# shellcheck source=path.sh
. "$example/../../path.sh"
_lists="features seeds"
# shellcheck source=steps/parse_options.sh
. "$ROBUSTFEAT_ROOT/steps/parse_options.sh"
expect_arguments 0 "$@"
# shellcheck source=examples/chain/local/workspace.sh
. "$example/local/workspace.sh"  # checks the options, sets $data and $tests, and goes to the folder

announce "Stage 1: training audio"
once robustfeat chain-audio "$data/train" data/train_clean
[ "$training" = clean ] ||
  once robustfeat chain-audio --copies "$copies" data/train_clean data/train_multi
train=data/train_$training
local/configs.sh "$(cat data/train_clean/sample_rate)" conf

announce "Stage 2: lattices and a tree from the clean speech, and the decoding graph"
once local/lang.sh "$data/lang" "$data/clean" exp/lang
once local/align.sh "$leaves" data/train_clean exp/lang exp/gmm
once local/tree.sh "$leaves" exp/gmm exp/lang exp/tree
lattices=exp/gmm/lats
if [ "$training" = multi ]; then
  lattices=exp/lats_multi
  once local/copy_lattices.sh "$train" exp/gmm "$lattices"
fi

# prepare DATA NAME: sets $feats, and $ivectors if the row has them.
prepare() {
  local parts=()
  if $with_mfcc; then
    once local/features.sh conf/mfcc_hires.conf "$1" "feats/mfcc-hires/$2"
    parts+=("feats/mfcc-hires/$2")
  fi
  if [ -n "$system" ]; then
    depends_on=$sample once local/features.sh "exp/state/$system_name" "$1" "feats/$system_name/$2"
    parts+=("feats/$system_name/$2")
  fi
  feats=${parts[0]} ivectors=
  local mfcc_train=feats/mfcc-hires/train_$training
  if ((${#parts[@]} > 1)); then
    feats=feats/mfcc-hires+${system_name}_$training/$2
    once local/paste.sh "$mfcc_train" "${parts[@]}" "$feats"
  fi
  if $with_ivectors; then
    ivectors=feats/ivectors_$training/$2
    once local/train_extractor.sh "$mfcc_train" "exp/extractor_$training"
    once local/ivectors.sh "${parts[0]}" "exp/extractor_$training" "$ivectors"
  fi
}

for row in ${features//,/ }; do
  read_row "$row"  # sets $name, $model_name, $system, $system_name and each $with_*

  announce "Stage 3: features for $name"
  if [ -n "$system" ]; then
    depends_on=$(robustfeat systems "$system") once local/fit.sh "$system" exp/gmm exp/lang \
      "exp/state/$system_name"
    sample=$(sample_features "exp/state/$system_name")
  fi
  prepare "$train" "train_$training"

  announce "Stage 4: training for $name"
  input=mfcc models=()
  [ -z "$system" ] || input=robustfeat
  for seed in ${seeds//,/ }; do
    models+=("exp/$training/$model_name/seed$seed")
    once local/train.sh --input "$input" --ivectors "$ivectors" --seed "$seed" --dim "$dim" \
      --layers "$layers" --epochs "$epochs" --train-jobs "$train_jobs" \
      "$feats" "$lattices" exp/tree "exp/$training/$model_name/seed$seed"
  done
  if [ "$input" = mfcc ]; then  # Kaldi's online2 programs can compute these features
    extractor=${ivectors:+exp/extractor_$training}
    once local/online.sh --extractor "$extractor" exp/tree "${models[0]}" "${models[0]}_online"
  fi

  announce "Stage 5: decoding for $name"
  sets=$data suffix=
  if $with_enhance; then
    sets=$data/denoised suffix=_enhanced
    enhance_sets "$sets"
  fi
  for set in dev ${tests[@]+"${tests[@]}"}; do
    prepare "$sets/$set" "$set$suffix"
    for model in "${models[@]}"; do
      depends_on=$(identity "$model") once local/decode.sh --ivectors "$ivectors" exp/tree \
        "$feats" "$model/decode${suffix}_$set"
    done
  done

  announce "Stage 6: scoring for $name"
  score --name "$name" --decode "decode$suffix" "${models[@]}"
done
