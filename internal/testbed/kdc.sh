#!/usr/bin/env bash
# Runs a throw-away MIT KDC on 127.0.0.1:PORT, in the foreground. It is ready once the port takes connections.
# Usage: kdc.sh DIR PORT. A second run on the same DIR keeps the database.
#
# ". DIR/env" points kinit, kadmin.local, curl and Python at it. DIR/http.keytab has the keys of HTTP/localhost.
# EXAMPLE.COM has these users, whose keys are also in DIR/users.keytab:
#   stardog/admin adminpassword, superuser superpassword, hank hankpassword, beth bethpassword
# OTHER.ORG has none, and the two realms trust each other.
set -euo pipefail
(($# == 2)) || { echo "usage: kdc.sh DIR PORT" >&2; exit 2; }
PATH=$PATH:/usr/sbin
mkdir -p "$1"
cd "$1"
dir=$PWD port=$2 realms=(EXAMPLE.COM OTHER.ORG)

# krb5kdc shares a port with another krb5kdc without complaint, and logins then fail at random.
if (exec 3<>"/dev/tcp/127.0.0.1/$port") 2>/dev/null; then
  echo "kdc.sh: port $port is in use" >&2
  exit 1
fi

cat >krb5.conf <<CONF
[libdefaults]
  default_realm = EXAMPLE.COM
  dns_lookup_kdc = false
  dns_lookup_realm = false
  dns_canonicalize_hostname = false
  qualify_shortname = ""
  rdns = false
  udp_preference_limit = 1
[domain_realm]
  localhost = EXAMPLE.COM
[realms]
CONF
cat >kdc.conf <<CONF
[kdcdefaults]
  kdc_listen = 127.0.0.1:$port
  kdc_tcp_listen = 127.0.0.1:$port
[logging]
  kdc = STDERR
[realms]
CONF
for realm in "${realms[@]}"; do
  printf '  %s = {\n    kdc = 127.0.0.1:%s\n  }\n' "$realm" "$port" >>krb5.conf
  printf '  %s = {\n    database_name = %s.db\n    key_stash_file = %s.stash\n  }\n' "$realm" "$dir/$realm" "$dir/$realm" >>kdc.conf
done
export KRB5_CONFIG=$dir/krb5.conf KRB5_KDC_PROFILE=$dir/kdc.conf
printf 'export KRB5_CONFIG=%q KRB5_KDC_PROFILE=%q KRB5CCNAME=%q\n' "$KRB5_CONFIG" "$KRB5_KDC_PROFILE" "FILE:$dir/ccache" >./env

populate() {
  rm -f ./*.db* ./*.keytab
  for realm in "${realms[@]}"; do
    kdb5_util -r "$realm" create -s -P masterpassword
    kadmin.local -r "$realm" addprinc -pw trustpassword krbtgt/EXAMPLE.COM@OTHER.ORG
    kadmin.local -r "$realm" addprinc -pw trustpassword krbtgt/OTHER.ORG@EXAMPLE.COM
  done
  kadmin.local addprinc -randkey HTTP/localhost
  kadmin.local ktadd -k http.keytab HTTP/localhost
  for user in stardog/admin:adminpassword superuser:superpassword hank:hankpassword beth:bethpassword; do
    kadmin.local addprinc +requires_preauth -pw "${user#*:}" "${user%:*}"
    kadmin.local ktadd -norandkey -k users.keytab "${user%:*}"
  done
  touch ready
}
[[ -e ready ]] || populate
exec krb5kdc -n -r EXAMPLE.COM -r OTHER.ORG
