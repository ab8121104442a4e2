# shellcheck shell=bash
# What the training steps share. Source this in place of common.sh.
#
# The functions work on $dir/model.mdl and $dir/tree, and on each part's $dir/ali.JOB. They read
# features from the rspecifier $feats, and keep what the step's end deletes in $work.

# shellcheck source=steps/tri/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

declare lang work feats silence beam retry_beam

# start_training <split-dir> <lang-dir> <model-dir>
start_training() {
  data=$1 lang=$2 dir=$3 work=$3/work
  expect_files "$data"/{num_parts,num_frames,scale.mat} "$lang"/{L.fst,phones/roots.int}
  parts=$(<"$data/num_parts")
  silence=$(<"$lang/phones/silence.csl")
  feats=ark,s,cs:$data/JOB/feats.ark
  mkdir "$work"
  cp "$data"/{scale.mat,delta_order} "$dir"
  if [ -f "$data/sample_rate" ]; then cp "$data/sample_rate" "$dir"; fi
}

# expect_alignments <ali-dir>: they must be of the very parts that $data has.
expect_alignments() {
  expect_files "$1"/{final.mdl,tree,utterances}
  cmp -s "$1/utterances" "$data/utterances" || _refuse "$1 holds no alignments of $data"
}

finish_training() {
  rm -r "$work"
  list_unaligned
  cp "$data/utterances" "$dir"
  mv "$dir/model.mdl" "$dir/final.mdl"
  gmm-info --print-args=false "$dir/final.mdl" |
    awk '/of pdfs/ { states = $NF } /of gaussians/ { print "  " states " states, " $NF " Gaussians" }' >&2
}

# is_among NUMBER "LIST"
is_among() {
  [[ " $2 " == *" $1 "* ]]
}

# Fills in $num_leaves and $num_gauss, where they are left out, from the hours of speech. The curves
# pass near the sizes that are customary for 5, 100 and 1,000 hours.
choose_size() {
  local leaves gauss
  read -r leaves gauss < <(awk 'function min(a, b) { return a < b ? a : b } {
    hours = $1 / 360000
    printf "%d %d\n", min(1200 * hours ^ 0.3, $1 / 100), min(5500 * hours ^ 0.55, $1 / 50)
  }' "$data/num_frames")
  num_leaves=${num_leaves:-$leaves} num_gauss=${num_gauss:-$gauss}
}

# build_tree <ali-dir>: ties the triphones' states, and starts each with one Gaussian.
build_tree() {
  each_part tree_stats acc-tree-stats --ci-phones="$silence" \
    "$1/final.mdl" "$feats" "ark:$1/ali.JOB" "$work/JOB.tree_stats"
  here sum_tree_stats sum-tree-stats "$work/tree_stats" "$work"/*.tree_stats
  rm "$work"/*.tree_stats

  # The questions are sets of phones that sound alike, and the places in a word.
  here cluster_phones cluster-phones --pdf-class-list="$(<"$lang/phones/middle_state")" \
    "$work/tree_stats" "$lang/phones/sets.int" "$work/questions.int"
  cat "$lang/phones/extra_questions.int" >>"$work/questions.int"
  here questions compile-questions "$lang/topo" "$work/questions.int" "$work/questions"

  one_job build_tree build-tree --max-leaves="$num_leaves" \
    "$work/tree_stats" "$lang/phones/roots.int" "$work/questions" "$lang/topo" "$dir/tree" \
    '&&' gmm-init-model "$dir/tree" "$work/tree_stats" "$lang/topo" "$dir/model.mdl"
  each_part convert convert-ali "$1/final.mdl" "$dir/model.mdl" "$dir/tree" \
    "ark:$1/ali.JOB" "ark:$dir/ali.JOB"
}

compile_graphs() {
  each_part graphs compile-train-graphs --batch-size=25 \
    --read-disambig-syms="$lang/phones/disambig.int" \
    "$dir/tree" "$dir/model.mdl" "$lang/L.fst" "ark:$data/JOB/text.int" "ark:$work/graphs.JOB"
}

# realign PASS [MODEL]
realign() {
  [ -f "$work/graphs.1" ] || compile_graphs
  each_part "align.$1" gmm-align-compiled --beam="$beam" --retry-beam="$retry_beam" \
    --transition-scale=1.0 --acoustic-scale=0.1 --self-loop-scale=0.1 \
    "${2:-$dir/model.mdl}" "ark:$work/graphs.JOB" "$feats" "ark:$dir/ali.JOB"
}

# reestimate PASS GROWING-PASSES [GMM-EST-OPTIONS]: the model grows evenly to $num_gauss.
# The halves of a split Gaussian start well apart, so that few passes are enough.
reestimate() {
  local pass=$1 growing=$2 size=0
  if ((pass <= growing)); then size=$((num_gauss * (pass + 1) / (growing + 1))); fi
  each_part "stats.$pass" gmm-acc-stats-ali \
    "$dir/model.mdl" "$feats" "ark,s,cs:$dir/ali.JOB" "$work/JOB.stats"
  here "sum.$pass" gmm-sum-accs "$work/stats" "$work"/*.stats
  here "update.$pass" gmm-est --mix-up="$size" --power=0.25 --perturb-factor=0.1 "${@:3}" \
    "$dir/model.mdl" "$work/stats" "$dir/model.mdl"
}
