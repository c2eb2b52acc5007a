#!/usr/bin/env bash
# Runs one real SPARQL server, empty, on 127.0.0.1:PORT, in the foreground. Installs it if it is missing.
# Usage: store.sh ENGINE PORT DIR. store.go lists the engines and their URLs. Virtuoso also takes PORT+1, for SQL.
set -euo pipefail
(($# == 3)) || { echo "usage: store.sh ENGINE PORT DIR" >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
engine=$1 port=$2
servers=${XDG_CACHE_HOME:-$HOME/.cache}/sparql-stores
"$here/install.sh" "$engine"
mkdir -p "$3" && cd "$3"

# Tests are short, so Java starts fast and stays small. A benchmark sets STORE_JVM=-Xmx4g, say.
read -ra jvm <<<"${STORE_JVM:--XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xmx2g}"

# fuseki VERSION DATASET [JAVA]
fuseki() {
  cat >config.ttl <<TTL
PREFIX fuseki: <http://jena.apache.org/fuseki#>
PREFIX ja: <http://jena.hpl.hp.com/2005/11/Assembler#>
PREFIX tdb2: <http://jena.apache.org/2016/tdb#>
[] a fuseki:Service ; fuseki:name "test" ;
  fuseki:endpoint [ fuseki:operation fuseki:query ; fuseki:name "query" ],
    [ fuseki:operation fuseki:update ; fuseki:name "update" ],
    [ fuseki:operation fuseki:gsp-rw ; fuseki:name "data" ] ;
  fuseki:dataset [ $2 ] .
TTL
  exec "${3:-java}" "${jvm[@]}" -cp "$servers/fuseki-$1/*" org.apache.jena.fuseki.main.cmds.FusekiMainCmd \
    --quiet --localhost --port "$port" --config config.ttl
}

java_21() {
  compgen -G '/usr/lib/jvm/*-2[1-9]-*/bin/java' | head -n 1 | grep . ||
    { echo "store.sh: Fuseki 6 needs Java 21 or later under /usr/lib/jvm" >&2; return 1; }
}

# tomcat JAVA-OPTION... serves the web application in ./app.
tomcat() {
  exec java "${jvm[@]}" "$@" -Dtomcat.util.scan.StandardJarScanFilter.jarsToSkip='*.jar' -cp "$servers/tomcat/*" \
    "$here/stores/Webapp.java" "$port" "$PWD/app"
}

# rdf4j IMPLEMENTATION FOLDER... runs RDF4J Server with the jars of those folders, and creates the repository "test".
# Where two folders have a library, the first wins.
rdf4j() {
  local implementation=$1 folder jar name unused='solr|elastic|netty|jetty|zookeeper|lmdb|lwjgl|springdoc|spring-boot'
  local -A from
  shift
  mkdir app
  (cd app && jar xf "$servers"/rdf4j-war/*.war && mv WEB-INF/lib ../war-lib && mkdir WEB-INF/lib)
  for folder in "${@/#/$servers/}" "$PWD/war-lib"; do
    for jar in "$folder"/*.jar; do
      name=${jar##*/} name=${name%%-[0-9]*}
      if [[ ${from[$name]:=$folder} == "$folder" && ! $name =~ $unused ]]; then cp "$jar" app/WEB-INF/lib/; fi
    done
  done
  cat >app/WEB-INF/classes/logback.xml <<XML
<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%msg%n</pattern></encoder></appender>
  <root level="WARN"><appender-ref ref="out"/></root>
</configuration>
XML
  cat >repository.ttl <<TTL
@prefix rep: <http://www.openrdf.org/config/repository#> .
@prefix sail: <http://www.openrdf.org/config/sail#> .
@prefix sr: <http://www.openrdf.org/config/repository/sail#> .
@prefix graphdb: <http://www.ontotext.com/config/graphdb#> .
[] a rep:Repository ; rep:repositoryID "test" ; rep:repositoryImpl [ $implementation ] .
TTL
  retry curl -sf --noproxy '*' -X PUT -H 'Content-Type: text/turtle' --data-binary @repository.ttl \
    "http://127.0.0.1:$port/repositories/test" &
  # Left alone, GraphDB sends usage statistics to its maker.
  tomcat -Dorg.eclipse.rdf4j.appdata.basedir="$PWD/data" -Dgraphdb.home="$PWD/data" -Dgraphdb.stats.default=disabled
}

# graphdb RULESET runs GraphDB's engine behind RDF4J Server. Its own HTTP layer is not published for Maven.
graphdb() {
  rdf4j "rep:repositoryType 'graphdb:SailRepository' ; sr:sailImpl [ sail:sailType 'graphdb:Sail' ; graphdb:ruleset '$1' ;
    graphdb:enable-context-index 'true' ; graphdb:entity-index-size '100000' ]" graphdb rdf4j-4
}

blazegraph() {
  mkdir -p app/WEB-INF/lib
  cp "$servers"/blazegraph/*.jar app/WEB-INF/lib/
  rm -f app/WEB-INF/lib/*servlet-api*
  cat >store.properties <<PROPERTIES
com.bigdata.journal.AbstractJournal.file=$PWD/store.jnl
com.bigdata.journal.AbstractJournal.bufferMode=DiskRW
com.bigdata.rdf.store.AbstractTripleStore.quads=true
com.bigdata.rdf.store.AbstractTripleStore.axiomsClass=com.bigdata.rdf.axioms.NoAxioms
com.bigdata.rdf.sail.truthMaintenance=false
PROPERTIES
  cat >app/WEB-INF/web.xml <<XML
<web-app xmlns="http://xmlns.jcp.org/xml/ns/javaee" version="3.1" metadata-complete="true">
  <context-param><param-name>propertyFile</param-name><param-value>$PWD/store.properties</param-value></context-param>
  <context-param><param-name>namespace</param-name><param-value>kb</param-value></context-param>
  <context-param><param-name>create</param-name><param-value>true</param-value></context-param>
  <listener><listener-class>com.bigdata.rdf.sail.webapp.BigdataRDFServletContextListener</listener-class></listener>
  <servlet><servlet-name>rest</servlet-name><servlet-class>com.bigdata.rdf.sail.webapp.RESTServlet</servlet-class></servlet>
  <servlet-mapping><servlet-name>rest</servlet-name><url-pattern>/sparql</url-pattern></servlet-mapping>
</web-app>
XML
  tomcat
}

# virtuoso SERVER ISQL leaves the SQL client as ./isql. VIRTUOSO_MAX_ROWS sets the limit on a result's rows.
virtuoso() {
  ln -sf "$(command -v "$2")" isql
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
ResultSetMaxRows = ${VIRTUOSO_MAX_ROWS:-1000000}
INI
  # A new database takes no updates over HTTP until its SPARQL account is granted them.
  retry ./isql "127.0.0.1:$((port + 1))" dba dba \
    exec="DB.DBA.RDF_DEFAULT_USER_PERMS_SET('nobody', 7); grant SPARQL_UPDATE to \"SPARQL\";" &
  exec "$1" +foreground +configfile virtuoso.ini
}

# retry COMMAND... runs the command until it succeeds or the server has ended.
retry() {
  while kill -0 $$ && ! "$@"; do sleep 0.3; done >/dev/null 2>&1
}

tdb2="a tdb2:DatasetTDB2 ; tdb2:location '$PWD/db'"
oxigraph=("$servers/oxigraph-0.5.13/bin/oxigraph" serve --location db --bind "127.0.0.1:$port")
conda=$servers/virtuoso-7.2.16/bin
case $engine in
  fuseki) fuseki 5.6.0 "$tdb2" ;;
  fuseki-union) fuseki 5.6.0 "$tdb2 ; tdb2:unionDefaultGraph true" ;;
  fuseki-memory) fuseki 5.6.0 "a ja:MemoryDataset" ;;
  fuseki-4) fuseki 4.10.0 "$tdb2" ;;
  fuseki-6) java=$(java_21); fuseki 6.2.0 "$tdb2" "$java" ;;
  oxigraph-server) exec "${oxigraph[@]}" ;;
  oxigraph-server-union) exec "${oxigraph[@]}" --union-default-graph ;;
  rdf4j) rdf4j "rep:repositoryType 'openrdf:SailRepository' ; sr:sailImpl [ sail:sailType 'openrdf:MemoryStore' ]" rdf4j-4 ;;
  graphdb) graphdb empty ;;
  graphdb-rules) graphdb owl-horst-optimized ;;
  blazegraph) blazegraph ;;
  virtuoso) virtuoso virtuoso-t isql-vt ;;
  virtuoso-current)
    if [[ -x $conda/virtuoso-t ]]; then virtuoso "$conda/virtuoso-t" "$conda/isql"; else virtuoso virtuoso-t isql-vt; fi
    ;;
  *)
    echo "store.sh: unknown engine '$engine'" >&2
    exit 2
    ;;
esac
