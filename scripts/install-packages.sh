#!/usr/bin/env bash
# usage: install-packages.sh [--no-install] GROUP...
# Installs what is missing from those groups of packages.txt. With --no-install, or on a system
# other than Debian, it names the packages and stops with status 2.
set -euo pipefail

install=true
if [[ ${1-} == --no-install ]]; then
    install=false
    shift
fi

is_installed() {
    [[ $(dpkg-query --show --showformat '${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]
}

is_debian() {
    grep -qsx 'ID=debian' /etc/os-release
}

stop() {
    echo "$1" >&2
    exit 2
}

missing=()
while read -r group package; do
    if [[ " $* " == *" $group "* && " ${missing[*]} " != *" $package "* ]]; then
        is_installed "$package" || missing+=("$package")
    fi
done <"$(dirname "$0")/packages.txt"
if ((${#missing[@]} == 0)) || [[ -n ${HEAPLAB_HAVE_PACKAGES-} ]]; then exit 0; fi

echo "Missing Debian packages: ${missing[*]}" >&2
is_debian || stop "This is not Debian: install their equivalents, then set HEAPLAB_HAVE_PACKAGES=1."
$install || stop "Install them with: apt-get install ${missing[*]}"

as_root=(env DEBIAN_FRONTEND=noninteractive)
if ((EUID != 0)); then
    command -v sudo >/dev/null || stop "There is no sudo. As root: apt-get install ${missing[*]}"
    as_root=(sudo "${as_root[@]}")
fi
"${as_root[@]}" apt-get update -qq >&2
"${as_root[@]}" apt-get install -qq --yes --no-install-recommends "${missing[@]}" >&2
