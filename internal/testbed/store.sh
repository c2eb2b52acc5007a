#!/usr/bin/env bash
# Runs one real SPARQL engine, empty, on 127.0.0.1:PORT, in the foreground. Installs it if it is missing.
# Usage: store.sh virtuoso|jena|oxigraph|oxigraph-union PORT DIR
#   virtuoso: /sparql (query and update) and /sparql-graph-crud; it also takes PORT+1, for SQL
#   the rest: /query, /update and /store
set -euo pipefail
(($# == 3)) || { echo "usage: store.sh ENGINE PORT DIR" >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
engine=$1 port=$2
"$here/install.sh" "${engine%-union}"
mkdir -p "$3" && cd "$3"

case $engine in
  oxigraph | oxigraph-union)
    cd "${XDG_CACHE_HOME:-$HOME/.cache}/sparqlgate"
    exec node "$here/stores/oxigraph-host.mjs" "$port" "${engine#oxigraph-}"
    ;;
  jena)
    # Debian's jena-core looks for its Xerces messages at xerces/, but ships them deeper in the jar.
    jar xf /usr/share/java/jena-core.jar org/apache/jena/ext/xerces
    jars=$(printf '%s:' /usr/share/java/{jena-{arq,base,core,iri},slf4j-{api,nop},commons-{lang3,io,codec,compress,csv},http{client,client-cache,core},guava,gson,*thrift*,protobuf,dexx*,jsonld-java,titanium-json-ld,jakarta.json*,jackson-{core,databind,annotations}}.jar)
    exec java -XX:+UseSerialGC -cp "${jars}org/apache/jena/ext" "$here/stores/JenaHost.java" "$port"
    ;;
  virtuoso)
    cat >virtuoso.ini <<INI
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:$((port + 1))
DisableUnixSocket = 1
NumberOfBuffers = 40000
MaxDirtyBuffers = 30000
[HTTPServer]
ServerPort = 127.0.0.1:$port
MaxClientConnections = 20
MaxKeepAlives = 20
[SPARQL]
ResultSetMaxRows = 1000000
INI
    # A new database takes no updates over HTTP until its SPARQL account is granted them.
    grants="DB.DBA.RDF_DEFAULT_USER_PERMS_SET('nobody', 7); grant SPARQL_UPDATE to \"SPARQL\";"
    while kill -0 $$ && ! isql-vt "127.0.0.1:$((port + 1))" dba dba exec="$grants"; do sleep 0.3; done >/dev/null 2>&1 &
    exec virtuoso-t +foreground +configfile virtuoso.ini
    ;;
  *)
    echo "store.sh: unknown engine '$engine'" >&2
    exit 2
    ;;
esac
