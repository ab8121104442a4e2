#!/usr/bin/env bash
# Align data directories to their transcripts, with a system's model.
#
# Usage: steps/align_sets.sh [options] <lang-dir> <system-dir> <data-dir>... <ali-dir>
#  e.g.: steps/align_sets.sh data/an4/lang exp/an4/cmvn data/an4/train exp/an4/shared/ali
#
# Writes each frame's pdf and phone to <ali-dir>/<set>.{states,phones}.ark, the words' times to
# <ali-dir>/<set>.ctm, and the phones' names to <ali-dir>/lang/phones.txt. An utterance with a
# word that the lexicon lacks is left out, unless the model has an unknown word.

engine=auto       # kaldi, embedded, or auto: your own Kaldi if it is found
clean_only=false  # leave out the utterances that utt2cond places in noise or in a room
# shellcheck source=steps/job_options.sh
. "$(dirname "$0")/job_options.sh"
expect_at_least 4 "$@"

run_step align --engine="$engine" --clean-only="$clean_only" -- "$@"
