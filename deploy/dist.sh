#!/usr/bin/env bash
# Builds the archives, the Debian packages and their checksums in dist/.
# Usage, from the project's root: dist.sh VERSION OS/ARCH...
set -euo pipefail
(($# >= 2)) || { echo "usage: dist.sh VERSION OS/ARCH..." >&2; exit 2; }
version=$1
shift
shopt -s nullglob
umask 022
dist=$PWD/dist
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$dist"
rm -f "$dist"/sparqlgate_*

# licences OS ARCH prints the licence of every module in the binary, as most of them demand.
licences() {
  GOOS=$1 GOARCH=$2 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/sparqlgate | sort -u |
    cat <(echo "Go $(go env GOROOT)") - | while read -r module dir; do
      printf '\n===== %s =====\n\n' "$module"
      find "$dir" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cat {} +
    done
}

# deb FOLDER ARCH packs the folder of a Linux archive.
deb() {
  local root=$work/deb-$2 deb_version=${version//-/\~}
  install -D "$1/sparqlgate" "$root/usr/bin/sparqlgate"
  install -Dm644 -t "$root/lib/systemd/system" deploy/systemd/sparqlgate.service
  install -Dm640 -t "$root/etc/sparqlgate" deploy/systemd/{sparqlgate.properties,policy.yaml}
  install -Dm644 deploy/systemd/flags "$root/etc/default/sparqlgate"
  install -Dm644 deploy/systemd/logrotate "$root/etc/logrotate.d/sparqlgate"
  install -Dm644 LICENSE "$root/usr/share/doc/sparqlgate/copyright"
  cp -r "$1"/{*.md,THIRD-PARTY-LICENSES,docs,deploy} "$root/usr/share/doc/sparqlgate"
  install -D -t "$root/DEBIAN" deploy/debian/{postinst,prerm,postrm}
  (cd "$root" && find etc -type f | sed 's|^|/|' | sort) >"$root/DEBIAN/conffiles"
  { cat deploy/debian/control; printf 'Version: %s\nArchitecture: %s\nInstalled-Size: %s\n' "$deb_version" "$2" "$(du -sk "$root" | cut -f1)"; } >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group -Zgzip --build "$root" "$dist/sparqlgate_${deb_version}_$2.deb" >/dev/null
}

for target; do
  os=${target%/*} arch=${target#*/}
  name=sparqlgate_${version}_${os}_$arch
  echo "$name"
  mkdir -p "$work/$name/deploy"
  GOOS=$os GOARCH=$arch CGO_ENABLED=0 go build -trimpath -ldflags "-s -X main.version=$version" -o "$work/$name/" ./cmd/sparqlgate
  cp -r LICENSE ./*.md docs "$work/$name"
  cp -r deploy/{grafana,helm,kubernetes,prometheus,systemd} "$work/$name/deploy"
  licences "$os" "$arch" >"$work/$name/THIRD-PARTY-LICENSES"
  if [[ $os == windows ]]; then
    (cd "$work" && zip -qr "$dist/$name.zip" "$name")
  else
    tar -C "$work" --owner 0 --group 0 -czf "$dist/$name.tar.gz" "$name"
  fi
  if [[ $os == linux ]]; then deb "$work/$name" "$arch"; fi
done
cd "$dist"
sha256sum sparqlgate_* >SHA256SUMS
