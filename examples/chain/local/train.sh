#!/usr/bin/env bash
# A small TDNN-F, trained with LF-MMI. CHANGED marks what robustfeat's features need.
# Usage: local/train.sh [options] <data-dir> <lattice-dir> <tree-dir> <dir>
input=mfcc  # or robustfeat
ivectors=   # a folder of online i-vectors
seed=1
dim=160
layers=4
epochs=2
train_jobs=1
# shellcheck source=examples/chain/local/header.sh
. local/header.sh
data=$1 lattices=$2 tree=$3 dir=$4

if [ "$input" = mfcc ]; then
  input_dim=40
  first="idct-layer name=first dim=40 cepstral-lifter=22 affine-transform-file=$dir/configs/idct.mat"
  cmvn_opts=--config=conf/online_cmvn.conf online_cmvn=true
else
  input_dim=$(feat-to-dim "scp:$data/feats.scp" -)                    # CHANGED: not 40
  first="no-op-component name=first"                                  # CHANGED: no idct-layer
  cmvn_opts="--norm-means=false --norm-vars=false" online_cmvn=false  # CHANGED: normalised already
fi

pdfs=$(tree-info "$tree/tree" | awk '$1 == "num-pdfs" {print $2}')
l2="l2-regularize=0.01"
mkdir -p "$dir/configs"
{
  heard="delta"
  if [ -n "$ivectors" ]; then
    echo "input name=ivector dim=$(feat-to-dim "scp:$ivectors/ivector_online.scp" -)"
    heard="Append(delta, Scale(0.4, ReplaceIndex(ivector, t, 0)))"
  fi
  echo "input name=input dim=$input_dim"
  echo "$first input=input"
  echo "batchnorm-component name=scaled"
  echo "delta-layer name=delta"
  echo "relu-batchnorm-layer name=tdnn input=$heard dim=$dim $l2"
  # With a stride of 3 throughout, every layer is computed at a third of the frame rate.
  for n in $(seq "$layers"); do
    echo "tdnnf-layer name=tdnnf$n dim=$dim bottleneck-dim=$((dim / 4)) time-stride=3 $l2"
  done
  echo "output-layer name=output input=tdnnf$layers dim=$pdfs include-log-softmax=false $l2"
  echo "output-layer name=output-xent input=tdnnf$layers dim=$pdfs learning-rate-factor=5 $l2"
} >"$dir/configs/network.xconfig"
steps/nnet3/xconfig_to_configs.py --xconfig-file "$dir/configs/network.xconfig" \
  --config-dir "$dir/configs"
# train.py gives every seed the same first weights, unless it is handed a model.
nnet3-init --srand="$seed" "$dir/configs/final.config" "$dir/first.raw"

# Little is held out and few diagnostics are computed: on a CPU they would rival the training.
held_out=$(($(grep -c '' "$data/utt2spk") / 100 + 20))
egs="--online-cmvn $online_cmvn --num-utts-subset $((held_out < 300 ? held_out : 300))"
egs+=" --num-egs-diagnostic 32 --num-train-egs-combine 256"

steps/nnet3/chain/train.py --stage -10 --cmd "$cmd" --use-gpu "$use_gpu" --dir "$dir" \
  --feat-dir "$data" --lat-dir "$lattices" --tree-dir "$tree" \
  --feat.online-ivector-dir "$ivectors" --feat.cmvn-opts="$cmvn_opts" \
  --egs.chunk-width 150,105,60 --egs.opts="$egs" \
  --chain.xent-regularize 0.1 --chain.leaky-hmm-coefficient 0.1 --chain.l2-regularize 0 \
  --chain.apply-deriv-weights false \
  --chain.lm-opts="--num-extra-lm-states=100 --no-prune-ngram-order=2" \
  --trainer.input-model "$dir/first.raw" --trainer.srand "$seed" --trainer.num-epochs "$epochs" \
  --trainer.frames-per-iter 400000 --trainer.num-chunk-per-minibatch 32,16,8 \
  --trainer.optimization.num-jobs-initial "$train_jobs" \
  --trainer.optimization.num-jobs-final "$train_jobs" \
  --trainer.optimization.initial-effective-lrate 0.002 \
  --trainer.optimization.final-effective-lrate 0.0002
