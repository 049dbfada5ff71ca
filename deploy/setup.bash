# What the set-up and test scripts share. Source it; $TROUPE_BUILD names the build folder.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034 # for the scripts that source this
build=$(realpath -m "${TROUPE_BUILD:-$checkout/build}")

heading() {
  printf '\n== %s\n' "$*"
}

die() {
  echo "${0##*/}: $*" >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Prints the packages in the named lists of deploy/packages.
listed_packages() {
  local list
  for list; do
    sed -E '/^(#|$)/d' "$checkout/deploy/packages/$list.txt"
  done
}

# Installs those of the packages that are missing. With none missing it needs no privilege.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu: the libraries in docs/install.md must be there already."
    return
  fi
  local package missing=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$package" 2>/dev/null) == *[ih]i* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  heading "Installing ${missing[*]}"
  ((EUID == 0)) || command -v sudo >/dev/null ||
    die "there is no sudo here; as root, run: apt-get install ${missing[*]}"
  # One broken source need not stop the installation from the others.
  as_root apt-get update -q || echo "Going on with the package lists that there are." >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -q -y --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}"
}

install_lists() {
  local packages
  mapfile -t packages < <(listed_packages "$@")
  install_packages "${packages[@]}"
}

# Under sudo, starts the script again as the checkout's owner, so that root leaves no files in it.
drop_sudo() {
  if ((EUID == 0 && ${SUDO_UID:-0} != 0)) && [[ $(stat -c %u "$checkout") == "$SUDO_UID" ]]; then
    exec runuser -u "$SUDO_USER" -- bash "$0" "$@"
  fi
}

# build_target FOLDER TARGET [CMAKE OPTION...]
build_target() {
  heading "Building in $1"
  cmake -S "$checkout" -B "$1" --log-level=WARNING "${@:3}"
  cmake --build "$1" --target "$2" --parallel "$(nproc)"
}

# A virtual environment that has the system's NumPy, and follows the build's command and package.
make_environment() {
  local python=/usr/bin/python3 venv=$build/venv packages
  [[ -x $python ]] || python=python3
  if [[ -x $venv/bin/pip ]] || "$python" -m venv --system-site-packages "$venv"; then
    packages=$("$venv/bin/python" -c 'import site; print(site.getsitepackages()[0])')
    echo "$build/python" >"$packages/troupe.pth"
    ln -sf "$build/troupe" "$venv/bin/troupe"
  else
    echo "Going on without Python." >&2
  fi
}

# run_ctest FOLDER [CTEST OPTION...]
run_ctest() {
  (cd "$1" && ctest --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}")
}
