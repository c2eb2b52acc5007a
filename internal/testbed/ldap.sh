#!/usr/bin/env bash
# Runs a throw-away OpenLDAP in the foreground: ldap:// and StartTLS on 127.0.0.1:PORT, ldaps:// on PORT+1.
# Usage: ldap.sh DIR PORT. It is ready once the port takes connections. A second run on the same DIR keeps the data.
#
# DIR/ca.pem vouches for the server. cn=root,dc=example,dc=com (rootsecret) may change anything. Under dc=example,dc=com:
#   uid=admin,ou=people        secret          the service account, which reads all but passwords
#   uid=superuser,ou=people    superpassword   in cn=stardogSuperUsers,ou=group
#   uid=hank,ou=people         hankpassword    in cn=stardogModelers,ou=group
#   uid=beth,ou=contractors    bethpassword    in cn=stardogReaders,ou=group
# On the first run, SLAPD_GLOBAL and SLAPD_DATABASE add lines to slapd.conf.
set -euo pipefail
(($# == 2)) || { echo "usage: ldap.sh DIR PORT" >&2; exit 2; }
PATH=$PATH:/usr/sbin
mkdir -p "$1"
cd "$1"
dir=$PWD port=$2 base=dc=example,dc=com

certificate() {
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30 "$@" 2>>openssl.log
}
person() {
  printf 'dn: uid=%s,ou=%s,%s\nobjectClass: inetOrgPerson\nuid: %s\ncn: %s\nsn: %s\nuserPassword: %s\n\n' "$1" "$2" $base "$1" "$1" "$1" "$3"
}
group() {
  printf 'dn: cn=%s,ou=group,%s\nobjectClass: groupOfNames\ncn: %s\nmember: uid=%s,ou=%s,%s\n\n' "$1" $base "$1" "$2" "$3" $base
}
entries() {
  printf 'dn: %s\nobjectClass: dcObject\nobjectClass: organization\ndc: example\no: example\n\n' $base
  for unit in people contractors group; do
    printf 'dn: ou=%s,%s\nobjectClass: organizationalUnit\nou: %s\n\n' $unit $base $unit
  done
  person admin people secret
  person superuser people superpassword
  person hank people hankpassword
  person beth contractors bethpassword
  group stardogSuperUsers superuser people
  group stardogModelers hank people
  group stardogReaders beth contractors
}

if [[ ! -e ready ]]; then
  rm -rf db
  mkdir db
  certificate -subj /CN=directory-ca -keyout ca.key -out ca.pem
  certificate -subj /CN=localhost -keyout server.key -out server.pem -CA ca.pem -CAkey ca.key \
    -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:localhost
  cat >slapd.conf <<CONF
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/inetorgperson.schema
include /etc/ldap/schema/nis.schema
modulepath /usr/lib/ldap
moduleload back_mdb
TLSCertificateFile "$dir/server.pem"
TLSCertificateKeyFile "$dir/server.key"
${SLAPD_GLOBAL:-}
database mdb
suffix "$base"
rootdn "cn=root,$base"
rootpw rootsecret
directory "$dir/db"
dbnosync
${SLAPD_DATABASE:-}
access to attrs=userPassword by anonymous auth by self write by * none
access to * by dn.exact="uid=admin,ou=people,$base" read by self read by anonymous auth by * none
CONF
  entries | slapadd -q -f slapd.conf
  touch ready
fi
exec slapd -f slapd.conf -d stats -h "ldap://127.0.0.1:$port ldaps://127.0.0.1:$((port + 1))"
