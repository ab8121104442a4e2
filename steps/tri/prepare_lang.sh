#!/usr/bin/env bash
# Make a lang directory for triphones from one that steps/prepare_lang.sh wrote.
#
# Usage: steps/tri/prepare_lang.sh [options] <lang-dir> <new-lang-dir>
#  e.g.: steps/tri/prepare_lang.sh data/an4/lang data/an4/lang_tri
#
# Each phone is marked with its place in the word: _B, _I, _E or _S. phones/ gains the tree's roots
# and questions. LG.fst is the part of the decoding graph that all systems share.

# shellcheck source=steps/tri/common.sh
. "$(dirname "$0")/common.sh"
expect_arguments 2 "$@"
make_once "$@"
source_lang=$1 lang=$2
expect_files "$source_lang"/{lexicon.txt,topo,words.txt,G.fst}

robustfeat step mark-phones "$source_lang" "$lang"

one_job compose fsttablecompose "$lang/L_disambig.fst" "$lang/G.fst" \| \
  fstdeterminizestar --use-log=true \| fstminimizeencoded \| fstpushspecial \> "$lang/LG.fst"
