#!/usr/bin/env bash
# usage: deb.sh FOLDER
# Packs what make has built as a Debian package in FOLDER, and prints its path. It needs no root.
set -euo pipefail
output=$(realpath -- "$1")
cd "$(dirname "$0")/.."
umask 022

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
stage=$work/debian/heaplab

# The commit's time makes a later commit an upgrade.
package_version() {
    local commit
    commit=$(TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format=+git%cd.%h 2>/dev/null) || true
    echo "$(build/heaplab --version | awk 'NR == 1 { print $2 }')$commit"
}

# The build packages are among these: heaplab compiles plug-ins and links its fuzzers as it runs.
needed_tools() {
    awk '($1 == "build" || $1 == "run") && $2 != "make" && !seen[$2]++ { printf ", %s", $2 }' \
        scripts/packages.txt
}

needed_libraries() (
    cd "$work"
    printf 'Source: heaplab\n\nPackage: heaplab\nArchitecture: any\n' >debian/control
    mapfile -t binaries < <(find "$stage/usr/lib/heaplab/build" -type f -executable)
    dpkg-shlibdeps --warnings=0 -O "${binaries[@]}" | sed 's/^shlibs:Depends=//'
)

follow_debian_policy() {
    rm "$stage/usr/lib/heaplab/installed.txt" # dpkg keeps the list, and make must not remove these
    cp LICENSE "$stage/usr/share/doc/heaplab/copyright"
    gzip -9n "$stage/usr/share/man/man1/heaplab.1"
    find "$stage" -type f -name '*.so' -exec chmod a-x {} +
}

PREFIX=/usr DESTDIR=$stage packaging/install.sh
mkdir "$stage/DEBIAN"
version=$(package_version)
architecture=$(dpkg --print-architecture)
depends=$(needed_libraries)$(needed_tools)
follow_debian_policy

cat >"$stage/DEBIAN/control" <<END
Package: heaplab
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The heaplab authors} <${DEBEMAIL:-heaplab@heaplab.invalid}>
Installed-Size: $(du -sk --apparent-size "$stage/usr" | cut -f 1)
Depends: $depends
Recommends: g++
Suggests: bash-completion, pkgconf, slurm-client, clang-format, ffmpeg, jq, lld
Section: devel
Priority: optional
Description: benchmark and fuzz memory allocators
 Textbook free lists, buddy systems, garbage collectors, production mallocs and
 your own code share one ABI, and run on the same recorded and synthetic
 workloads. The results come out as CSV files, figures and a report.
END
(cd "$stage" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)

package=$output/heaplab_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zxz -z1 --build "$stage" "$work/heaplab.deb" >/dev/null
rm -f -- "$output"/heaplab_*.deb
mv -- "$work/heaplab.deb" "$package"
echo "$package"
