#!/usr/bin/env bash
# Builds the Dockerfile with buildah, into an archive for "docker load" or "podman load".
# It needs no engine and no registry: the first stage is made of this machine's Go, its caches and its CA roots.
# Usage, from the project's root: image.sh VERSION ARCHIVE
set -euo pipefail
(($# == 2)) || { echo "usage: image.sh VERSION ARCHIVE" >&2; exit 2; }
version=$1 archive=$2
work=$(mktemp -d)
buildah=(buildah --root "$work/root" --runroot "$work/run" --storage-driver vfs)
trap '"${buildah[@]}" rm --all >/dev/null; "${buildah[@]}" rmi --all --force >/dev/null; rm -rf "$work"' EXIT

go mod download
mkdir -p "$work/empty" "$(dirname "$archive")"
base=$("${buildah[@]}" from scratch)
"${buildah[@]}" copy --quiet "$base" /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
"${buildah[@]}" copy --quiet --chmod 1777 "$base" "$work/empty" /tmp
# buildah looks for a command before it mounts the volumes.
"${buildah[@]}" copy --quiet "$base" "$(go env GOROOT)/bin" /usr/local/go/bin
"${buildah[@]}" config --env PATH=/usr/local/go/bin --env HOME=/tmp --env GOMODCACHE=/modules --env GOCACHE=/cache --env GOPROXY=off "$base"
"${buildah[@]}" commit --quiet --rm "$base" localhost/go >/dev/null

# The OCI format has no place for the health check.
"${buildah[@]}" bud --format docker --isolation chroot --pull-never --tag localhost/sparqlgate \
  --build-arg GO_IMAGE=localhost/go --build-arg VERSION="$version" \
  --volume "$(go env GOROOT):/usr/local/go:ro" --volume "$(go env GOMODCACHE):/modules" --volume "$(go env GOCACHE):/cache" .
rm -f "$archive"
"${buildah[@]}" push --quiet localhost/sparqlgate "docker-archive:$archive:sparqlgate:latest"
echo "The image is in $archive"
