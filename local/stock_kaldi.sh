#!/usr/bin/env bash
# Train and decode with Kaldi's own scripts, as a check on --backend tri. They get the `cmvn`
# system's normalised cepstra, and the lang directory that --backend tri has.
#
# Usage: local/stock_kaldi.sh --egs $KALDI_ROOT/egs/wsj/s5 [options of run.sh]
#
# Run stages 1 to 4 first, with the same options and --systems cmvn. Writes <exp-dir>/shared/stock,
# and prints each test set's WER at the LM weight and penalty that are best on the development set.

egs=                   # the folder that holds Kaldi's steps/ and utils/
tri1_size="2000 10000"  # states and Gaussians, as in Kaldi's mini_librispeech
tri2_size="2500 15000"  # the same, with LDA and MLLT

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
[ -f "$egs/steps/train_mono.sh" ] || die "--egs must name Kaldi's egs/wsj/s5."
nj=${nj:-2}
absolute() { (cd "$1" && pwd); }
egs=$(absolute "$egs") systems=cmvn
load_settings --expect sets systems
steps/tri/prepare_lang.sh "$data/lang" "$data/lang_tri"
data=$(absolute "$data") system=$(absolute "${system_dirs[0]}")

mkdir -p "$exp/shared/stock"
cd "$exp/shared/stock"  # from here on, steps/ is Kaldi's
export LC_ALL=C
mkdir -p local data
ln -sfn "$egs/steps" "$egs/utils" .
ln -sf ../steps/score_kaldi.sh local/score.sh
# shellcheck disable=SC2016  # for Kaldi's scripts to expand
echo 'export PATH=$PWD/utils:$PATH LC_ALL=C' >path.sh
PATH=$PWD/utils:$PATH

rm -rf data/lang
cp -R "$data/lang_tri" data/lang  # mkgraph.sh writes in it

for name in "${sets[@]##*/}"; do
  mkdir -p "data/$name"
  cp "$data/$name"/{text,utt2spk,spk2utt,wav.scp} "data/$name"
  robustfeat finished-feats "$system" "$data/$name" ark:- |
    select-feats 0-12 ark:- "ark,scp:$PWD/data/$name/feats.ark,data/$name/feats.scp"
  steps/compute_cmvn_stats.sh --fake "data/$name"
done

train=data/${train##*/}
count=$(grep -c '' "$train/text")
utils/subset_data_dir.sh --shortest "$train" $((count < 500 ? count : 500)) data/short
steps/train_mono.sh --boost-silence 1.25 --nj "$nj" data/short data/lang exp/mono
steps/align_si.sh --boost-silence 1.25 --nj "$nj" "$train" data/lang exp/mono exp/mono_ali
steps/train_deltas.sh --boost-silence 1.25 "${tri1_size% *}" "${tri1_size#* }" \
  "$train" data/lang exp/mono_ali exp/tri1
steps/align_si.sh --nj "$nj" "$train" data/lang exp/tri1 exp/tri1_ali
steps/train_lda_mllt.sh --splice-opts "--left-context=3 --right-context=3" \
  "${tri2_size% *}" "${tri2_size#* }" "$train" data/lang exp/tri1_ali exp/tri2
utils/mkgraph.sh data/lang exp/tri2 exp/tri2/graph

decode() {
  steps/decode.sh --nj "$nj" --scoring-opts "--stats false $2" \
    exp/tri2/graph "data/$1" "exp/tri2/decode_$1"
}
decode dev ""
best=exp/tri2/decode_dev/scoring_kaldi/best_wer
IFS=_ read -r weight penalty < <(sed 's/.*wer_//' "$best")
for name in ${tests[@]+"${tests[@]##*/}"}; do
  decode "$name" "--min-lmwt $weight --max-lmwt $weight --word-ins-penalty $penalty"
done
cat exp/tri2/decode_*/scoring_kaldi/best_wer | tee RESULTS
