#!/usr/bin/env bash
# Make .venv and install the package there, unless it is installed already.
#
# Usage: local/setup.sh [options]
set -euo pipefail

with_tests=false  # also install what the tests need; this always uses .venv

# shellcheck source=steps/parse_options.sh
. "$(dirname "$0")/../steps/parse_options.sh"
cd "$(dirname "$0")/.."

die() {
  echo "$0: $*" >&2
  exit 1
}

if ! $with_tests && [ ! -d .venv ] && command -v robustfeat >/dev/null; then
  exit 0
fi
[ -f pyproject.toml ] || die "this folder came from 'robustfeat init', and has neither the" \
  "package nor its tests. Use a clone of the repository."

# The mark is written last, so an install that was cut short, moved or outdated is done again.
wanted="$PWD $(cksum <pyproject.toml)"
is_ready() {
  case $(cat .venv/.installed 2>/dev/null) in
    "$wanted true" | "$wanted $with_tests") true ;;
    *) false ;;
  esac
}
is_ready && exit 0

# PATH may lead to the interpreter of the very .venv that is about to be replaced.
python=
for candidate in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python3.10}; do
  python=$("$candidate" -c 'import os, platform, sys
intel_mac = (platform.system(), platform.machine()) == ("Darwin", "x86_64")
if not (3, 10) <= sys.version_info[:2] <= (3, 13 if intel_mac else 14):
    sys.exit(1)
print(os.path.realpath(sys.executable))' 2>/dev/null) && break
done
[ -n "$python" ] || die "found no Python from 3.10 to 3.14 (to 3.13 on an Intel Mac)${PYTHON:+ in \$PYTHON}." \
  "Install one, or name it in PYTHON."

# A second run waits here. The lock stays with this shell's descriptor 9.
exec 9>>.venv.lock
"$python" -c 'import fcntl; fcntl.flock(9, fcntl.LOCK_EX)' 2>/dev/null || true
is_ready && exit 0

echo "$(date '+%H:%M:%S') Setting up .venv, once" >&2
case $(cat .venv/.installed 2>/dev/null) in
  "$PWD "*) rm .venv/.installed ;;
  ?*) rm -rf .venv ;;  # ours, but it has been moved. One that the user made is only added to.
esac
.venv/bin/python -m pip --version >/dev/null 2>&1 || "$python" -m venv .venv ||
  die "$python cannot make a virtual environment. On Debian or Ubuntu, install python3-venv."
package=.
! $with_tests || package='.[test]'
# An older release that has a wheel is better than the newest one compiled from its source.
if ! .venv/bin/python -m pip install --prefer-binary --editable "$package" >.venv/install.log 2>&1; then
  tail -n 15 .venv/install.log >&2
  die "the install failed; the whole log is .venv/install.log."
fi

# Compile the kernels that a first run needs, once. Otherwise each of its jobs would compile them.
# A failure here does no harm, since a missing kernel is compiled when it is used.
for system in rcmvn2 robust2; do
  .venv/bin/python -c 'import sys, numpy, robustfeat
robustfeat.load(sys.argv[1])(numpy.random.default_rng(0).standard_normal(8000, "float32"), 8000)' \
    "$system" >>.venv/install.log 2>&1 &
done
wait
echo "$wanted $with_tests" >.venv/.installed
