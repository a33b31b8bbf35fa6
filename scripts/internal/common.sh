# shellcheck shell=bash
# What the scripts share. They source it.

say() { echo "${0##*/}: $*" >&2; }
fail() { say "$@" && exit 1; }

at_least() { # VERSION MINIMUM
  printf '%s\n' "$2" "$1" | sort --check=quiet --version-sort
}

is_ubuntu() { grep -qsE '^ID(_LIKE)?=.*ubuntu' /etc/os-release; }

# A package that this release lacks is named and left out: the user may have built it from source.
install_packages() { # PACKAGE...
  if ! command -v apt-get >/dev/null; then
    say "this is not Debian or Ubuntu; make sure that you have the likes of: $*"
    return
  fi
  local missing=() available=() package root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${Status}' "$package" 2>/dev/null) == *" installed" ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    root=(sudo)
    if ! command -v sudo >/dev/null; then
      say "there is no sudo, so ask for these packages if the build needs them: ${missing[*]}"
      return
    fi
  fi
  "${root[@]}" apt-get update -qq
  for package in "${missing[@]}"; do
    if [[ $(LC_ALL=C apt-cache policy "$package") =~ Candidate:\ [0-9] ]]; then
      available+=("$package")
    else
      say "this system has no package $package; going on without it"
    fi
  done
  ((${#available[@]} > 0)) || return 0
  say "installing system packages: ${available[*]}"
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    "${available[@]}" >/dev/null
}

# The Debian mirror that apt is set to, unless DEBIAN_MIRROR names one.
debian_mirror() {
  # shellcheck disable=SC2016
  local own=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(SITE)' 'Label: Debian' | head -n 1)}
  echo "${own:-http://deb.debian.org/debian}"
}

cache_folder=${XDG_CACHE_HOME:-$HOME/.cache}
