#!/usr/bin/env bash
# Make a lang directory: the symbol tables, the HMM topology, the lexicon L and the grammar G.
#
# Usage: steps/prepare_lang.sh [options] <lexicon> <data-dir> <lang-dir>
#  e.g.: steps/prepare_lang.sh --model '{units: phones, grammar: bigram}' lexicon.txt data/train data/lang
#
# The data directory's text is the training text. The model's settings are kept in
# <lang-dir>/model.yaml, where steps/train_model.sh finds them.

model=  # the `model:` section of a corpus file, as one line; left out: whole words in a loop
arpa=   # the language model, for `grammar: arpa`
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_arguments 3 "$@"
expect_files "$1" "$2/text" ${arpa:+"$arpa"}

run_step lang --model="$model" --arpa="$arpa" -- "$@"
