#!/usr/bin/env bash
# Train a monophone or whole-word GMM-HMM from a flat start, and its graph, for each system.
#
# Usage: steps/train_model.sh [options] <data-dir> <lang-dir> <system-dir>...
#  e.g.: steps/train_model.sh data/digits/train data/digits/lang exp/digits/cmvn
#
# Reads <system-dir>/{feats,cmvn}/<set>. Writes <system-dir>/model/{final.mdl,tree,HCLG.fst}, with
# links to them in <system-dir>. Each system is one job. The kaldi engine runs steps/train_gmm.sh
# and steps/make_graph.sh.

engine=auto     # kaldi, embedded, or auto: your own Kaldi if it is found
model=          # the `model:` section of a corpus file, as one line; left out: the lang directory's
tune_on=        # a development set, on which to choose the variance floor and the model's size
characters=false  # on that set, count errors in characters
no_graph=false  # leave out HCLG.fst, for a model that only aligns
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 3 "$@"
expect_files "$1/text" "$2"/{topo,L.fst,lexicon.txt}

run_step train --engine="$engine" --model="$model" --tune-on="$tune_on" --no-graph="$no_graph" \
  --characters="$characters" -- "$@"
