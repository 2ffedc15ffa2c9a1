#!/usr/bin/env bash
# usage: PREFIX=/usr/local [DESTDIR=FOLDER] install.sh [--remove]
# Installs what make has built, or removes it again.
#
# PREFIX/lib/heaplab has the checkout's layout, so the command finds its files in the same way in
# both. Each installed path is listed in a receipt there, and only those are ever removed.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

stop() {
    echo "$1" >&2
    exit 2
}

# Neither make nor every shell expands the tilde of PREFIX=~/.local.
prefix=${PREFIX-}
prefix=${prefix/#\~\//"$HOME"/}
[[ $prefix == /* ]] || stop "PREFIX must be an absolute path, not '$prefix'"
prefix=${prefix%/}
destination=${DESTDIR-}
root=${destination/#\~\//"$HOME"/}$prefix
tree=lib/heaplab
manual=share/doc/heaplab
receipt=$root/$tree/installed.txt

# What commands read at run time, besides what make builds.
data=(allocators fuzz/corpus-v* fuzz/reproducer harness/suites plots workloads/programs workloads/traces)

# claim PATH: notes a path below the prefix, and clears the way for it.
claim() {
    [[ -d $root/${1%/*} ]] || mkdir -p -- "$root/${1%/*}"
    echo "$1" >>"$receipt"
    if [[ -e $root/$1 || -L $root/$1 ]]; then rm -- "$root/$1"; fi
}

# write PATH: from standard input.
write() {
    claim "$1"
    cat >"$root/$1"
}

# link PATH TARGET: relative, so that the prefix can be moved.
link() {
    claim "$1"
    ln --symbolic --relative -- "$root/$2" "$root/$1"
}

# copy FOLDER PATH...: files and whole folders, which keep their paths below FOLDER.
copy() {
    local folder=$1 files
    shift
    mapfile -t files < <(find "$@" -type f ! -name rules.mk ! -name '.*' ! -name '*~')
    mkdir -p -- "$root/$folder"
    printf '%s\n' "${files[@]/#/$folder/}" >>"$receipt"
    tar --create --mode=u+w,go=rX -- "${files[@]}" |
        (cd -- "$root/$folder" && tar --extract --no-same-owner)
}

print_pkg_config() {
    cat <<END
prefix=$(printf '%s\n' "$prefix" | sed 's/[\\ "'\''#]/\\&/g')
includedir=\${prefix}/include
plugindir=\${prefix}/$tree/build/plugins
datadir=\${prefix}/share/heaplab

Name: heaplab
Description: The ABI of allocators that heaplab measures and fuzzes
Version: $(build/heaplab --version | awk 'NR == 1 { print $2 }')
Cflags: -I\${includedir} -fno-strict-aliasing
END
}

install_tree() {
    local products product
    mapfile -t products <build/products.txt
    copy $tree "${products[@]}" build/toolchain.txt "${data[@]}"
    link bin/heaplab $tree/build/heaplab
    for product in "${products[@]}"; do
        if [[ $product == build/lib*.so ]]; then link "lib/${product#build/}" "$tree/$product"; fi
    done
    write include/heaplab.h <allocators/heaplab.h
    print_pkg_config | write lib/pkgconfig/heaplab.pc
}

install_things_to_copy() {
    local folder
    for folder in allocators allocators/examples harness/suites plots workloads/traces; do
        link "share/heaplab/${folder##*/}" "$tree/$folder"
    done
}

install_help() {
    local folder
    copy $manual README.md LICENSE docs
    if [[ -d examples ]]; then copy $manual examples; fi
    # The pages link to files in these.
    for folder in allocators harness plots workloads; do link "$manual/$folder" "$tree/$folder"; done
    build/heaplab --manual | write share/man/man1/heaplab.1
    write share/bash-completion/completions/heaplab <packaging/heaplab.bash
}

remove_installed() {
    local folder
    (cd -- "$root/" && xargs --no-run-if-empty --delimiter='\n' rm -f --) <"$receipt"
    rm -- "$receipt"
    for folder in $tree $manual share/heaplab; do
        if [[ -d $root/$folder ]]; then (cd -- "$root/" && find "$folder" -type d -empty -delete); fi
    done
}

if [[ ${1-} == --remove ]]; then
    [[ -f $receipt ]] || stop "heaplab is not installed by make in $root; give the PREFIX that it has"
    remove_installed
    echo "Removed heaplab from $root" >&2
    exit
fi

for folder in $tree $manual share/heaplab; do
    [[ ! $root/$folder -ef . ]] || stop "$root/$folder is this checkout; choose another PREFIX"
done
if ! mkdir -p -- "$root/$tree" || [[ ! -w $root/$tree ]]; then
    stop "Cannot write to $root: install as root, or with PREFIX=~/.local"
fi
# A plug-in left from an older version would pass for a built-in.
if [[ -f $receipt ]]; then remove_installed; fi
install_tree
install_things_to_copy
install_help
if [[ -z $destination ]]; then
    echo "Installed $prefix/bin/heaplab" >&2
    # Only advice: what needs none of these packages works without them.
    scripts/install-packages.sh --no-install build run || true
fi
