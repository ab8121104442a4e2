#!/usr/bin/env bash
# Build a model's decoding graph, in a folder that then holds all that decoding needs.
#
# Usage: steps/tri/make_graph.sh [options] <lang-dir> <model-dir> <graph-dir>
#  e.g.: steps/tri/make_graph.sh data/an4/lang_tri $tri/tri2 exp/an4_tri/cmvn/model
#
# Writes HCLG.fst and words.txt, with copies of the model and its transforms. The model may be that
# of any training step. steps/tri/make_lattices.sh looks for them in <system-dir>/model.

# shellcheck source=steps/tri/common.sh
. "$(dirname "$0")/common.sh"
expect_arguments 3 "$@"
make_once "$@"
lang=$1 model=$2 dir=$3
expect_files "$lang"/{LG.fst,words.txt} "$model"/{final.mdl,tree,scale.mat}
work=$dir/work
mkdir "$work"

here tree_info tree-info "$model/tree" >"$work/tree_info"
width=$(sed -n 's/^context-width //p' "$work/tree_info")
centre=$(sed -n 's/^central-position //p' "$work/tree_info")

# From phones in context to words, and from transition ids to phones in context.
one_job context fstcomposecontext --context-size="$width" --central-position="$centre" \
  --read-disambig-syms="$lang/phones/disambig.int" "$work/contexts" "$lang/LG.fst" \| \
  fstarcsort --sort_type=ilabel \> "$work/CLG.fst" '&&' \
  make-h-transducer --disambig-syms-out="$work/disambig" \
  "$work/contexts" "$model/tree" "$model/final.mdl" "$work/H.fst"

# Self-loops come last, to keep determinisation small. A const FST loads faster, in less memory.
one_job graph fsttablecompose "$work/H.fst" "$work/CLG.fst" \| fstdeterminizestar --use-log=true \| \
  fstrmsymbols "$work/disambig" \| fstrmepslocal \| fstminimizeencoded \| \
  add-self-loops --self-loop-scale=0.1 --reorder=true "$model/final.mdl" \| \
  fstconvert --fst_type=const \> "$dir/HCLG.fst"

rm -r "$work"
cp "$lang"/{words.txt,phones/silence.csl} "$dir"
for name in tree scale.mat delta_order sample_rate context final.mat final.alimdl final.mdl; do
  if [ -f "$model/$name" ]; then cp "$model/$name" "$dir"; fi
done
