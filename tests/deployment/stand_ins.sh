#!/usr/bin/env bash
# Stand-ins for the public Python, Redis and Prometheus images, from Debian's packages, for a
# machine that can reach no image registry. It needs root and debootstrap.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd)
root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT

mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Created-By: Packages' | grep -v security | head -1)
eval "$(apt-config shell proxy Acquire::http::Proxy)"
http_proxy=${proxy:-${http_proxy:-}} debootstrap --variant=minbase \
    --include=python3-venv,redis-server,prometheus,wget bookworm "$root" "$mirror" >/dev/null
rm -rf "$root"/var/cache/apt "$root"/usr/share/doc
chmod 755 "$root"
chroot "$root" install -d -o redis /data
chroot "$root" install -d -o nobody /prometheus

# The image is built from these wheels, so its build needs no network. Debian's Python is
# old enough to need async-timeout, which this machine's may not be.
"${1:-python3}" -m pip download --quiet --python-version 3.11 --only-binary :all: --dest "$root/wheels" \
    -r "$repository/constraints.txt" hatchling "$(grep -o '^async-timeout==[^ ]*' "$repository/constraints.txt")"
printf '[global]\nno-index = true\nfind-links = /wheels\n' >"$root/etc/pip.conf"

tar -C "$root" -c . | docker import -c 'ENV PATH=/usr/sbin:/usr/bin:/sbin:/bin' - gridhedge-stand-in
printf 'FROM gridhedge-stand-in\nUSER nobody\nENTRYPOINT ["prometheus"]\n' |
    docker build --quiet -t gridhedge-stand-in-prometheus -
