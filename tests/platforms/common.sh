# Shared by the scripts in this folder, which need x86-64 Debian or Ubuntu.
#
# A script installs a Python for its platform under $work, makes $work/python start that with
# gpupart built for it, and calls `check`. $WORK names a folder in which to keep all that.
# $VENV and $PACKAGE are as for tests/run.
. "$(dirname "$0")/../support/install.sh"
work=${WORK:-$checkout/build}/$(basename "$0")
libraries=(numpy scipy tqdm pytest pytest-xdist hypothesis networkx pandas)
mkdir -p "$work"

# This machine's own build, which gives the labels to compare with.
need_native_build() {
  need_venv nanobind cmake ninja "${PACKAGE:-.}"
}

# Build the extension with warnings as errors, into $work/site. Arguments go to CMake.
build_extension() {
  PATH=$VENV/bin:$PATH cmake -S kernels -B "$work/build" -G Ninja --log-level=WARNING \
    -DCMAKE_BUILD_TYPE=Release -DGPUPART_WERROR=ON \
    -Dnanobind_DIR="$("$VENV/bin/python" -m nanobind --cmake_dir)" "$@"
  "$VENV/bin/cmake" --build "$work/build" -- --quiet
  rm -rf "$work/site/gpupart"
  "$VENV/bin/cmake" --install "$work/build" --prefix "$work/site" >/dev/null
  tar -c --exclude='*.so' --exclude=__pycache__ gpupart | tar -x -C "$work/site"
}

# Compare the multilevel labels with this machine's and run the core tests, or run those given.
check() {
  [ "$*" = --build-only ] && return
  if [ $# = 0 ] || [ "$*" = --labels-only ]; then
    "$VENV/bin/python" benchmarks/same_labels.py record "$work/labels.json" --portable
    "$work/python" benchmarks/same_labels.py compare "$work/labels.json" --portable
    [ $# = 0 ] || return 0
    set -- @tests/platforms/core.txt
  fi
  env -u CI PYTHONSAFEPATH=1 "$work/python" -m pytest -q -n 2 --dist worksteal -p no:cacheprovider \
    -k "not standin" -m "not gpu" "$@"
}
