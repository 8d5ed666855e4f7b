# Shared by the scripts that install what their tests need. They run in the checkout's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
checkout=$PWD
VENV=${VENV:-$checkout/.venv}

need_packages() {
  dpkg-query --show --showformat='${db:Status-Status}\n' "$@" 2>&1 | sort -u | cmp -s - <(echo installed) && return
  local sudo=
  [ "$(id -u)" = 0 ] || sudo=sudo
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

need_venv() {
  [ -x "$VENV/bin/pip" ] || python3 -m venv "$VENV"
  "$VENV/bin/pip" install --quiet "$@"
}

need_micromamba() {
  command -v micromamba >/dev/null || { echo "$0 needs micromamba on the PATH." >&2; exit 1; }
}

# An environment of conda-forge's packages in the folder $1.
need_conda() {
  [ -f "$1/complete" ] && return
  micromamba create --yes --quiet --channel conda-forge --prefix "$@" >/dev/null
  touch "$1/complete"
}
