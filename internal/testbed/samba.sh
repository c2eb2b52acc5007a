#!/usr/bin/env bash
# Runs Samba as the Active Directory domain controller of CORP.EXAMPLE.COM, in the foreground. Needs root.
# Usage: samba.sh DIR ADDRESS. LDAP's ports cannot be changed, so give each controller an address of its own in 127.0.0.0/8.
#
# DIR gets ca.pem, http.keytab (HTTP/localhost), krb5.conf and the file `address`. Every password is Passw0rd-2026.
#   sparqlgate   the service account                 svc-http   owns the service principal
#   jmueller     CN=Müller\, Jörg; UPN joerg.mueller@corp.example.com; in Team-KG, in Dept-Data, in Ontologists
#   plain        in Domain Users, the primary group, alone
#   many         in G001 to G300
# Dept-Data is a distribution group, and the others are security groups.
set -euo pipefail
PATH=$PATH:/usr/sbin
dir=$(realpath "$1") address=$2 password=Passw0rd-2026
conf=$dir/etc/smb.conf
cd "$dir"
mkdir etc run
: >"$conf" # an empty file keeps /etc/samba/smb.conf out of it
printf %s "$address" >address

cat >krb5.conf <<CONF
[libdefaults]
  default_realm = CORP.EXAMPLE.COM
  dns_lookup_kdc = false
  dns_lookup_realm = false
  dns_canonicalize_hostname = false
  qualify_shortname = ""
  rdns = false
  udp_preference_limit = 1
[realms]
  CORP.EXAMPLE.COM = {
    kdc = $address
  }
[domain_realm]
  localhost = CORP.EXAMPLE.COM
CONF
export KRB5_CONFIG=$dir/krb5.conf

new_key=(openssl req -x509 -newkey rsa:2048 -nodes -days 30)
"${new_key[@]}" -subj '/CN=Corp CA' -keyout ca.key -out ca.pem 2>/dev/null
"${new_key[@]}" -subj /CN=dc1.corp.example.com -CA ca.pem -CAkey ca.key -keyout dc.key -out dc.pem \
  -addext basicConstraints=CA:FALSE -addext "subjectAltName=IP:$address" 2>/dev/null
chmod 600 dc.key

options=()
for option in "interfaces=$address/8" 'bind interfaces only=yes' 'server services=ldap kdc' \
  "tls keyfile=$dir/dc.key" "tls certfile=$dir/dc.pem" "tls cafile=$dir/ca.pem" "log file=$dir/samba.log" \
  "pid directory=$dir/run" "ncalrpc dir=$dir/run/ncalrpc" "winbindd socket directory=$dir/run/winbindd" \
  'vfs objects=dfs_samba4 acl_xattr xattr_tdb' "xattr_tdb:file=$dir/xattr.tdb" 'old password allowed period=0'; do
  options+=("--option=$option")
done
samba-tool domain provision -s "$conf" --targetdir="$dir" --server-role=dc --realm=CORP.EXAMPLE.COM --domain=CORP \
  --host-name=dc1 --host-ip="$address" --dns-backend=NONE --adminpass="$password" "${options[@]}"

# One transaction, since samba-tool takes a second for each account. Samba's modules belong to Debian's Python.
/usr/bin/python3 - "$conf" "$password" <<'PY'
import sys
from samba import param
from samba.auth import system_session
from samba.samdb import SamDB

conf, password = sys.argv[1:]
settings = param.LoadParm()
settings.load(conf)
db = SamDB(settings.samdb_url(), session_info=system_session(), lp=settings)
base = "DC=corp,DC=example,DC=com"

def user(name, cn=None, upn=None, **more):
    dn = f"CN={cn or name},OU=Staff,{base}"
    db.add({"dn": dn, "objectClass": "user", "sAMAccountName": name, "userAccountControl": "512",
            "userPrincipalName": f"{upn or name}@corp.example.com", "unicodePwd": f'"{password}"'.encode("utf-16-le"), **more})
    return dn

def group(name, member, **more):
    dn = f"CN={name},OU=Groups,{base}"
    db.add({"dn": dn, "objectClass": "group", "sAMAccountName": name, "member": member, **more})
    return dn

db.transaction_start()
for unit in "Staff", "Groups", "Former":
    db.create_ou(f"OU={unit},{base}")
user("sparqlgate")
user("plain")
# Without the encryption types, the keytab would hold only an RC4 key.
user("svc-http", servicePrincipalName="HTTP/localhost", **{"msDS-SupportedEncryptionTypes": "24"})
team = group("Team-KG", user("jmueller", r"Müller\, Jörg", "joerg.mueller"))
group("Ontologists", group("Dept-Data", team, groupType="2"))
many = user("many")
for i in range(1, 301):
    group(f"G{i:03}", many)
db.transaction_commit()
PY
samba-tool domain exportkeytab http.keytab --principal=HTTP/localhost -s "$conf"

exec samba -s "$conf" --foreground --no-process-group --debug-stdout --model=single
