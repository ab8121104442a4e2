#!/usr/bin/env bash
# Measure how the time and memory of --backend tri grow with the training set, on one job and two.
#
# Usage: local/tri_scaling.sh [options of run.sh]
#
# Run stages 1 to 5 first, with the same options. Uses the first system, and needs GNU time and an
# idle machine. Prints a line for each step, and works in <exp-dir>/shared/scaling.

minutes="30 300"  # the sizes of the training set

# shellcheck source=local/common.sh
. "$(dirname "$0")/common.sh"
gnu_time=$(type -P gtime || type -P time) || die "GNU time is not installed."
load_settings --expect sets systems
system=${system_dirs[0]} lang=$data/lang_tri work=$exp/shared/scaling
[ -d "$system/tri/tri1" ] || die "$system has no triphones. Run stage 5 with --backend tri first."
mkdir -p "$work"

# measure NAME COMMAND...: for $size and $jobs. The memory is that of the largest process.
measure() {
  "$gnu_time" -o "$work/cost" -f '%e %U %S %M' "${@:2}" &>"$work/log" || die "$1 failed. See $work/log."
  awk -v what="$1 $size $jobs" '{ printf "%s %.1f %.1f %.0f\n", what, $1, $2 + $3, $4 / 1000 }' "$work/cost"
}

echo "step minutes jobs wall-seconds CPU-seconds peak-MB"
for size in $minutes; do
  dir=$work/$size
  steps/tri/split_features.sh --minutes "$size" "$system" "$train" "$lang" "$dir/split" 2>"$work/log" ||
    die "the training set could not be split. See $work/log."
  mkdir -p "$dir/data"
  sort "$dir"/split/*/utt2spk >"$dir/data/utt2spk"
  awk 'NR == FNR { chosen[$1]; next } $1 in chosen' "$dir/data/utt2spk" "$train/wav.scp" >"$dir/data/wav.scp"
  for jobs in 1 2; do
    measure features robustfeat make-feats --system cmvn --nj "$jobs" "$dir/data"
    measure alignment steps/tri/align.sh --force --nj "$jobs" "$dir/split" "$lang" "$system/tri/tri1" "$dir/ali"
    measure training steps/tri/train_lda_mllt.sh --force --nj "$jobs" "$dir/split" "$lang" "$dir/ali" "$dir/tri2"
  done
done
