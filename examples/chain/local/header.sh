# shellcheck shell=bash disable=SC1091,SC2034
# What each script here starts with. They run in the experiment's folder, as in any Kaldi recipe.
set -eo pipefail
declare cmd nj use_gpu
. ./cmd.sh
. ./path.sh
. utils/parse_options.sh

# Kaldi's scripts split a set by speaker, and refuse more jobs than there are speakers.
jobs_for() {
  head -n "$nj" "$1/spk2utt" | grep -c ''
}

# copy_tables DATA NEW-DATA: a data directory for features of the same audio.
copy_tables() {
  local table
  mkdir -p "$2"
  for table in wav.scp segments text utt2spk spk2utt utt2uniq; do
    [ ! -f "$1/$table" ] || cp "$1/$table" "$2"
  done
}
