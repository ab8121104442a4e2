#!/usr/bin/env bash
# Build the decoding graph HCLG with Kaldi's programs.
#
# Usage: steps/make_graph.sh [options] <lang-dir> <model-dir>
#
# Writes HCLG.fst and words.txt beside the model. The graph is left a vector FST, because the
# embedded engine reads no other type. The recipe reads the defaults below, on either engine.
set -euo pipefail

transition_scale=1.0  # on transitions other than self-loops
self_loop_scale=0.1  # on self-loops
# shellcheck source=steps/parse_options.sh
. "$(dirname "$0")/parse_options.sh"
expect_arguments 2 "$@"
lang=$1 dir=$2
expect_files "$lang"/{L_disambig.fst,G.fst,words.txt,phones/disambig.int} "$dir"/{final.mdl,tree}

work=$dir/graph.tmp
mkdir -p "$work"
trap 'rm -rf "$work"' EXIT

width=$(tree-info "$dir/tree" | sed -n 's/^context-width //p')
centre=$(tree-info "$dir/tree" | sed -n 's/^central-position //p')

# From phones in context to words.
fsttablecompose "$lang/L_disambig.fst" "$lang/G.fst" |
  fstdeterminizestar --use-log=true |
  fstminimizeencoded |
  fstcomposecontext --context-size="$width" --central-position="$centre" \
    --read-disambig-syms="$lang/phones/disambig.int" "$work/contexts" |
  fstarcsort --sort_type=ilabel >"$work/CLG.fst"

# From transition ids to phones in context. Self-loops come last, to keep determinisation small.
make-h-transducer --transition-scale="$transition_scale" --disambig-syms-out="$work/disambig" \
  "$work/contexts" "$dir/tree" "$dir/final.mdl" "$work/H.fst"

fsttablecompose "$work/H.fst" "$work/CLG.fst" |
  fstdeterminizestar --use-log=true |
  fstrmsymbols "$work/disambig" |
  fstminimizeencoded |
  add-self-loops --self-loop-scale="$self_loop_scale" --reorder=true "$dir/final.mdl" \
    >"$work/HCLG.fst"

cp "$lang/words.txt" "$work"
mv "$work/words.txt" "$work/HCLG.fst" "$dir"
