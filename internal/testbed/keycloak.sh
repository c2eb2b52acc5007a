#!/usr/bin/env bash
# Runs Keycloak on 127.0.0.1:PORT, in the foreground, with its data in memory. `install.sh keycloak` installs it.
# Usage: keycloak.sh DIR PORT. The issuer is http://127.0.0.1:PORT/realms/corp, and it is ready when that responds.
#
# Every password is Passw0rd-2026, also that of `admin` in the realm `master`. A client's secret is its name and -secret.
#   jmueller     in /Ontologists/Dept-Data/Team-KG; /Ontologists has the realm role modelers
#   asmith       in /HR, which has the role hr of the client sparqlgate, and in /Projects/apollo
#   clubber      in /Clubs/HR                  intern   in /reader                  unverified   the address is
#   sparqlgate   the code flow with PKCE       notebook   the password grant        etl   client credentials
#   wiki         the password grant, with Keycloak's defaults. The others add the audience and the claims groups and group_paths.
set -euo pipefail
installed=${XDG_CACHE_HOME:-$HOME/.cache}/sparql-stores/keycloak-26.7.3
port=$2
[[ -d $installed ]] || { echo "Keycloak is missing; run internal/testbed/install.sh keycloak" >&2; exit 1; }

java=java
for each in /usr/lib/jvm/*-2[1-9]-*/bin/java; do [[ ! -x $each ]] || java=$each; done

cd "$1"
cp -r "$installed"/{conf,providers,themes} .
ln -s "$installed/lib" lib
mkdir -p data/import
echo "$$ http://127.0.0.1:$port" >running

python3 - >data/import/corp-realm.json <<'PY'
import json

def user(name, *groups, verified=True):
    return {"username": name, "enabled": True, "firstName": name.title(), "lastName": "Example", "groups": groups,
            "email": f"{name}@corp.example.com", "emailVerified": verified, "realmRoles": ["default-roles-corp"],
            "credentials": [{"type": "password", "value": "Passw0rd-2026"}]}

def mapper(name, kind, config):
    return {"name": name, "protocol": "openid-connect", "protocolMapper": f"oidc-{kind}-mapper",
            "config": {"access.token.claim": "true", "id.token.claim": "true", **config}}

def client(name, **more):
    return {"clientId": name, "secret": f"{name}-secret", "publicClient": False, "standardFlowEnabled": False, **more}

def group(name, *below, **more):
    return {"name": name, "subGroups": below, **more}

for_gateway = [
    mapper("audience", "audience", {"included.client.audience": "sparqlgate", "id.token.claim": "false"}),
    mapper("groups", "group-membership", {"claim.name": "groups", "full.path": "false"}),
    mapper("group paths", "group-membership", {"claim.name": "group_paths", "full.path": "true"}),
]
print(json.dumps({
    "realm": "corp", "enabled": True, "sslRequired": "none", "accessTokenLifespan": 3600,
    "passwordPolicy": "hashAlgorithm(pbkdf2-sha256) and hashIterations(1)",  # the default costs a test far more
    "roles": {"realm": [{"name": "modelers"}], "client": {"sparqlgate": [{"name": "hr"}]}},
    "groups": [
        group("Ontologists", group("Dept-Data", group("Team-KG")), realmRoles=["modelers"]),
        group("HR", clientRoles={"sparqlgate": ["hr"]}), group("Clubs", group("HR")), group("Projects", group("apollo")), group("reader"),
    ],
    "clients": [
        client("sparqlgate", standardFlowEnabled=True, redirectUris=["http://127.0.0.1/*"], protocolMappers=for_gateway,
               attributes={"pkce.code.challenge.method": "S256", "post.logout.redirect.uris": "+"}),
        client("notebook", directAccessGrantsEnabled=True, protocolMappers=for_gateway),
        client("etl", serviceAccountsEnabled=True, protocolMappers=for_gateway),
        client("wiki", directAccessGrantsEnabled=True),
    ],
    "users": [
        user("jmueller", "/Ontologists/Dept-Data/Team-KG"), user("asmith", "/HR", "/Projects/apollo"),
        user("clubber", "/Clubs/HR"), user("intern", "/reader"), user("unverified", verified=False),
        {"username": "service-account-etl", "enabled": True, "serviceAccountClientId": "etl"},
    ],
}))
PY

export KC_BOOTSTRAP_ADMIN_USERNAME=admin KC_BOOTSTRAP_ADMIN_PASSWORD=Passw0rd-2026
export DBUS_SYSTEM_BUS_ADDRESS=unix:path=$PWD/no-bus # or it looks for SSSD on the system's
# Not kc.sh, which would stay as Java's parent. Left alone, the transaction manager would listen on a second port.
exec "$java" -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms128m -Xmx768m -Duser.language=en --enable-native-access=ALL-UNNAMED \
  --add-opens=java.base/java.{util,util.concurrent,security,lang}=ALL-UNNAMED \
  -DCoreEnvironmentBean.processImplementationClassName=com.arjuna.ats.internal.arjuna.utils.UuidProcessId \
  -Djava.util.concurrent.ForkJoinPool.common.threadFactory=io.quarkus.bootstrap.forkjoin.QuarkusForkJoinWorkerThreadFactory \
  -Djava.util.logging.manager=org.jboss.logmanager.LogManager -Dkc.home.dir="$PWD" -Djboss.server.config.dir="$PWD/conf" \
  -cp lib/quarkus-run.jar io.quarkus.bootstrap.runner.QuarkusEntryPoint \
  start --optimized --import-realm --cache=local --http-enabled=true --http-host=127.0.0.1 --http-port="$port" \
  --hostname="http://127.0.0.1:$port"
