#!/usr/bin/env bash
# Installs what the tests and the demo need and the machine lacks: Debian packages (through sudo unless root),
# and pinned npm packages and Go tools (into ~/.cache/sparqlgate). It leaves no service running.
# Usage: install.sh GROUP...
#   oxigraph jena virtuoso   one store
#   directory                OpenLDAP and MIT Kerberos
#   test                     all that the tests need
#   bench                    the stores, the directory, nginx, Caddy, Apache httpd and wrk
#   lint                     golangci-lint, shellcheck, TypeScript and oxlint
#   curl, zip, buildah       that command
#   release                  all that the tests of the image, the packages and the manifests need
set -euo pipefail
cache=${XDG_CACHE_HOME:-$HOME/.cache}/sparqlgate
PATH=$PATH:/usr/sbin
debian=() npm=() tools=()

# provide COMMAND PACKAGE: any copy of the command will do, wherever it came from.
provide() { command -v "$1" >/dev/null || debian+=("$2"); }

want() {
  case $1 in
    oxigraph) provide node nodejs; provide npm npm; npm+=(oxigraph@0.5.11) ;;
    jena) provide javac default-jdk-headless; debian+=(libapache-jena-java) ;;
    virtuoso) debian+=(virtuoso-opensource-7-bin) ;;
    directory) provide openssl openssl; debian+=(slapd ldap-utils krb5-kdc krb5-admin-server krb5-user) ;;
    test)
      for group in oxigraph jena virtuoso directory curl; do want "$group"; done
      provide chromium chromium; provide gcc build-essential
      debian+=(postgresql prometheus python3-requests-kerberos python3-gssapi python3-sparqlwrapper)
      npm+=(stardog@9.1.1 sparql-http-client@3.1.0)
      ;;
    bench)
      for group in oxigraph jena virtuoso directory; do want "$group"; done
      debian+=(nginx caddy apache2-bin wrk)
      ;;
    lint)
      provide shellcheck shellcheck; provide node nodejs; provide npm npm
      tools+=(golangci-lint=github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0)
      npm+=(typescript@5.9.3 oxlint@1.98.0)
      ;;
    curl | zip | buildah) provide "$1" "$1" ;;
    release)
      provide systemd-analyze systemd; provide logrotate logrotate; provide docker-compose docker-compose
      tools+=(kustomize=sigs.k8s.io/kustomize/kustomize/v5@v5.7.1)
      ;;
    *) echo "install.sh: unknown group '$1'" >&2; exit 2 ;;
  esac
}

# Runs as root. Debian starts a server as it installs it, unless policy-rc.d forbids that, and enables it at boot.
apt_install() {
  set -e
  if [[ ! -e /usr/sbin/policy-rc.d ]]; then
    trap 'rm -f /usr/sbin/policy-rc.d' EXIT
    printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
    chmod +x /usr/sbin/policy-rc.d
  fi
  apt-get update -qq || echo "install.sh: going on with the package lists at hand"
  DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 install -qqy --no-install-recommends "$@"
  for package; do
    case $package in
      slapd | krb5-kdc | krb5-admin-server | postgresql | prometheus | nginx | caddy) systemctl disable "$package" 2>/dev/null || true ;;
    esac
  done
}

install_debian() {
  local missing=() root=()
  for package in "${debian[@]}"; do
    [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || root=(sudo)
  echo "Installing ${missing[*]}"
  if ! command -v apt-get >/dev/null || ! "${root[@]}" bash -c "$(declare -f apt_install); apt_install \"\$@\"" - "${missing[@]}"; then
    echo "install.sh: could not install these Debian packages, which takes apt-get and root or sudo: ${missing[*]}"
    return 1
  fi
}

install_npm() {
  local missing=()
  for package in "${npm[@]}"; do
    grep -qs "\"version\": \"${package#*@}\"" "$cache/node_modules/${package%@*}/package.json" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  npm install --prefix "$cache" --save-exact --ignore-scripts --no-audit --no-fund --loglevel error "${missing[@]}"
}

install_tools() {
  for tool in "${tools[@]}"; do
    [[ $(go version -m "$cache/bin/${tool%=*}" 2>/dev/null | awk '$1 == "mod" { print $3 }') == "${tool#*@}" ]] && continue
    echo "Building ${tool%=*} ${tool#*@}"
    GOBIN=$cache/bin go install "${tool#*=}"
  done
}

# locked NAME: test packages run side by side, and each may find the same thing missing.
locked() (
  if command -v flock >/dev/null; then flock 9; fi
  "install_$1"
) 9>"$cache/$1.lock" >&2

(($#)) || { echo "usage: install.sh GROUP..." >&2; exit 2; }
for name; do want "$name"; done
mkdir -p "$cache"
((${#debian[@]} == 0)) || locked debian
((${#npm[@]} == 0)) || locked npm
((${#tools[@]} == 0)) || locked tools
