#!/usr/bin/env bash
# Runs a store, OpenLDAP, a KDC and the gateway on loopback until Ctrl-C, and prints a tour.
# Usage: demo.sh GATEWAY-BINARY. DEMO_PORT is where the search for free ports begins.
set -euo pipefail
(($# == 1)) || { echo "usage: demo.sh GATEWAY-BINARY" >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
gateway=$1 testbed=$here/../../internal/testbed
dir=$(mktemp -d "${TMPDIR:-/tmp}/demo.XXXX")
pids=()

# shellcheck disable=SC2317 # the trap calls it
clean_up() {
  trap '' INT TERM HUP
  kill "${pids[@]}" 2>/dev/null || true
  wait
  rm -rf "$dir"
}
trap clean_up EXIT
trap 'exit 0' INT TERM HUP

listening() { (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

# await NAME COMMAND... waits until the command succeeds, as long as the latest server runs.
await() {
  until "${@:2}"; do
    kill -0 $! 2>/dev/null || { echo "The $1 did not start:" >&2; cat "$dir/$1.log" >&2; exit 1; }
    sleep 0.1
  done
}

# serve NAME PORT COMMAND... starts a server and waits until it listens.
serve() {
  "${@:3}" >"$dir/$1.log" 2>&1 &
  pids+=($!)
  await "$1" listening "$2"
}

# next_port VARIABLE takes the next port that is free together with the one after it.
port=${DEMO_PORT:-5821}
next_port() {
  while listening "$port" || listening $((port + 1)); do port=$((port + 1)); done
  printf -v "$1" %d "$port"
  port=$((port + 2))
}
https_port='' store_port='' ldap_port='' kdc_port=''
for variable in https_port store_port ldap_port kdc_port; do next_port $variable; done

start_store() {
  "$testbed/install.sh" oxigraph-server curl
  serve store "$store_port" "$testbed/store.sh" oxigraph-server "$store_port" "$dir/store"
  local url=http://127.0.0.1:$store_port
  curl -fsS --noproxy '*' -H 'Content-Type: application/trig' --data-binary "@$here/data.trig" "$url/store"
  export SPARQLGATE_DB_MYDB_QUERY_URL=$url/query SPARQLGATE_DB_MYDB_UPDATE_URL=$url/update SPARQLGATE_DB_MYDB_STORE_URL=$url/store
}

use_directory() {
  serve directory "$ldap_port" "$testbed/ldap.sh" "$dir/ldap" "$ldap_port"
  serve KDC "$kdc_port" "$testbed/kdc.sh" "$dir/kdc" "$kdc_port"
  export SPARQLGATE_LDAP_PROVIDER_URL=ldap://127.0.0.1:$ldap_port SPARQLGATE_KRB5_KEYTAB=$dir/kdc/http.keytab
  cp "$here/sparqlgate.properties" "$dir"
}

use_local_accounts() {
  echo "OpenLDAP and Kerberos could not be installed, so this demo uses local accounts."
  sed '/^security.realms/,$d' "$here/sparqlgate.properties" >"$dir/sparqlgate.properties"
  cat >>"$dir/policy.yaml" <<YAML
users:
  hank: {password: '$(echo hankpassword | "$gateway" user hash)', roles: [modelers]}
  beth: {password: '$(echo bethpassword | "$gateway" user hash)', roles: [queryers]}
  superuser: {password: '$(echo superpassword | "$gateway" user hash)', superuser: true}
YAML
}

# The demo is not to pick up the settings of a real gateway.
unset "${!SPARQLGATE_@}"
cp "$here/policy.yaml" "$dir"
start_store
if "$testbed/install.sh" directory; then use_directory; else use_local_accounts; fi
SPARQLGATE_AUDIT_FILE=audit.log serve gateway "$https_port" "$gateway" server start --home "$dir" --require-ssl --ssl-port "$https_port"
await gateway grep -q msg=listening "$dir/gateway.log"

url=https://localhost:$https_port
printf 'cacert = "%s"\nheader = "Accept: text/csv"\nnoproxy = "localhost"\nsilent\nshow-error\n' "$dir/self-signed.crt" >"$dir/curlrc"
curl="curl -K $(printf %q "$dir/curlrc")"
query="$url/myDb/query -d 'query=SELECT ?fact { GRAPH ?g { ?s ?p ?fact } }'"
# note USER TEXT prints the arguments of an update that writes to that user's notes.
note() {
  echo "$url/myDb/update -d 'update=INSERT DATA { GRAPH <http://example.com/graphs/notes/$1> { <urn:note> <urn:says> \"$2\" } }'"
}
hank="$curl -u hank:hankpassword"
if [[ -d $dir/kdc ]]; then
  logins="hank logs in with his LDAP password, and beth with a Kerberos ticket"
  beth="KRB5_CONFIG=$(printf %q "$dir/kdc/krb5.conf") KRB5CCNAME=$(printf %q "$dir/beth.tickets")"
  kinit=$'\n'"    echo bethpassword | $beth kinit beth"
  beth+=" $curl --negotiate -u :"
else
  logins="hank and beth log in with passwords" kinit='' beth="$curl -u beth:bethpassword"
fi
cat <<TOUR

sparqlgate is at $url, in front of an Oxigraph server. Paste these lines into another terminal.

$logins. Each writes a note in a graph of their own:
$kinit
    $hank $(note hank "Oil the chain")
    $beth $(note beth "Call the customer")

Neither may write the other's graph, and the audit log says why:

    $hank $(note beth Forged)
    $beth $(note hank Forged)
    until grep 'deny.*notes' $(printf %q "$dir/audit.log"); do sleep 1; done

One query, three results. hank is a modeler, beth a queryer, and the superuser sees every graph:

    $hank $query
    $beth $query
    $curl -u superuser:superpassword $query
TOUR
cat <<TOUR

The console is at $url/admin/console/ (superuser, superpassword; the certificate is self-signed).
Edit $dir/policy.yaml, and the results change within a second or two.
Ctrl-C stops everything.
TOUR
wait -n || true
echo "A server has stopped. The ends of the logs:" >&2
tail -n 5 "$dir"/*.log >&2
exit 1
