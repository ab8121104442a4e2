#!/usr/bin/env bash
# Train four models on a system's features with Kaldi's own scripts, unchanged, and print their WER:
# train_mono.sh, train_deltas.sh, train_lda_mllt.sh and train_sat.sh. It is a worked example of
# docs/kaldi.md, with small models and short training, so that it takes minutes.
#
# Usage: local/try_kaldi_scripts.sh [options] <kaldi-egs-wsj-s5> <corpus-dir> <new-dir>
#  e.g.: ./run.sh --corpus an4-rooms --stop-stage 2
#        local/try_kaldi_scripts.sh --system heq $KALDI_ROOT/egs/wsj/s5 data/an4-rooms exp/stock_heq
set -euo pipefail

system=compute-mfcc-feats  # one that needs no fit
until=  # make-feats's option: features or cmvn
delta_order=2  # 0 for a system whose vector has derivatives already
boost_silence=1  # in train_mono.sh: what make-feats prints
splice=3  # frames on either side, for LDA
train_utts=400  # about how many utterances to train on, from the first speakers
test_sets=test_clean,test_B_changing_10  # data directories in the corpus
alignments=  # exp/deltas_ali of an earlier run: skips the first two models
root=$(dirname "$0")/..
# shellcheck source=path.sh
. "$root/path.sh"
# shellcheck source=steps/parse_options.sh
. "$root/steps/parse_options.sh"
expect_arguments 3 "$@"
expect_files "$1/steps/train_sat.sh" "$2/clean/phone_lexicon.txt" "$2/lang/model.yaml"
scripts=$(cd "$1" && pwd) corpus=$(cd "$2" && pwd)
[ -z "$alignments" ] || alignments=$(cd "$alignments" && pwd)
IFS=, read -ra tests <<<"$test_sets"
if [ -e "$3" ]; then
  echo "$0: $3 exists. Name a new folder, or remove it." >&2
  exit 1
fi

mkdir -p "$3"/{conf,data}

# Phones, whatever units the corpus's own models have, with the corpus's grammar.
grammar=$(grep -E '^(grammar|unknown_word):' "$corpus/lang/model.yaml" | paste -s -d , -)
arpa=$corpus/clean/lm.arpa
[ -f "$arpa" ] || arpa=
"$root/steps/prepare_lang.sh" --model "{units: phones, $grammar}" --arpa "$arpa" \
  "$corpus/clean/phone_lexicon.txt" "$corpus/train" "$3/data/lang"

cd "$3"
ln -s "$scripts/steps" "$scripts/utils" .
touch path.sh
export PATH=$PWD/utils:$PATH LC_ALL=C
echo "$0: the scripts' output goes to $PWD/log" >&2
exec 3>&1 4>&2 >log 2>&1
trap '[ $? = 0 ] || tail log >&4' EXIT

utils/subset_data_dir.sh --first "$corpus/train" "$train_utts" data/train
for set in "${tests[@]}"; do
  utils/copy_data_dir.sh "$corpus/$set" "data/$set"
done
options=(--system "$system" ${until:+--until "$until"})
[ "$system" != compute-mfcc-feats ] || echo --use-energy=false >conf/mfcc.conf
for set in train "${tests[@]}"; do
  robustfeat make-feats "${options[@]}" --nj 1 "data/$set" "exp/make_feats/$set" feats
done

# The scripts' own LM weight of 12, so that nothing is tuned on the test sets. The beams are narrow,
# since lattices of noisy speech grow very large.
search=(--beam 10 --max-active 1000 --lattice-beam 1 --skip-scoring true)

evaluate() {
  local model=$1 decode=$2 set dir
  utils/mkgraph.sh data/lang "exp/$model" "exp/$model/graph"
  for set in "${tests[@]}"; do
    dir=exp/$model/decode_$set
    "$decode" --nj 1 "${search[@]}" "exp/$model/graph" "data/$set" "$dir"
    lattice-best-path --lm-scale=12 "ark:gunzip -c $dir/lat.1.gz |" ark,t:- |
      utils/int2sym.pl -f 2- data/lang/words.txt >"$dir/hyp.txt"
    echo "$model $set $(robustfeat wer "data/$set/text" "$dir/hyp.txt" | grep -F %WER)" >&3
  done
}

short=(--num-iters 14 --max-iter-inc 10)
triphones=("${short[@]}" --realign-iters '5 10')
size=(300 2500)  # leaves and Gaussians
deltas=(--delta-opts "--delta-order=$delta_order")

if [ -z "$alignments" ]; then
  steps/train_mono.sh --nj 1 "${short[@]}" --realign-iters '1 2 3 4 6 8 10 12' "${deltas[@]}" \
    --boost-silence "$boost_silence" data/train data/lang exp/mono
  evaluate mono steps/decode.sh

  steps/align_si.sh --nj 1 data/train data/lang exp/mono exp/mono_ali
  steps/train_deltas.sh "${triphones[@]}" "${deltas[@]}" "${size[@]}" \
    data/train data/lang exp/mono_ali exp/deltas
  evaluate deltas steps/decode.sh
  steps/align_si.sh --nj 1 data/train data/lang exp/deltas exp/deltas_ali
fi

steps/train_lda_mllt.sh "${triphones[@]}" --mllt-iters '2 4 6' \
  --splice-opts "--left-context=$splice --right-context=$splice" "${size[@]}" \
  data/train data/lang "${alignments:-exp/deltas_ali}" exp/lda_mllt
evaluate lda_mllt steps/decode.sh

steps/align_si.sh --nj 1 data/train data/lang exp/lda_mllt exp/lda_mllt_ali
steps/train_sat.sh "${triphones[@]}" --fmllr-iters '2 4 6' "${size[@]}" \
  data/train data/lang exp/lda_mllt_ali exp/sat
evaluate sat steps/decode_fmllr.sh
