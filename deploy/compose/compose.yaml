# The demo's store, directory and gateway, with Prometheus and Grafana. Its passwords are public: it is an example.
#   docker compose up --build
#   curl -k -u hank:hankpassword https://localhost:5821/myDb/query -d 'query=SELECT * { GRAPH ?g { ?s ?p ?o } }'
services:
  gateway:
    build: ../..
    image: sparqlgate
    command: [server, start, --bind, 0.0.0.0, --require-ssl, --config, /etc/sparqlgate/sparqlgate.properties]
    environment:
      SPARQLGATE_DB_MYDB_QUERY_URL: http://store:7878/query
      SPARQLGATE_DB_MYDB_UPDATE_URL: http://store:7878/update
      SPARQLGATE_DB_MYDB_STORE_URL: http://store:7878/store
      SPARQLGATE_METRICS_ADDRESS: ":9820"
    volumes:
      - ../demo:/etc/sparqlgate:ro
      - gateway:/var/lib/sparqlgate
    read_only: true
    tmpfs: ["/tmp:mode=1777"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ports: ["127.0.0.1:5821:5821"]
    networks: [default, store]

  # The store has no published port, and shares its network with the gateway alone.
  store:
    image: &oxigraph oxigraph/oxigraph:0.5.11
    command: [serve, --location, /data, --bind, "0.0.0.0:7878"]
    volumes: ["store:/data"]
    networks: [store]
    depends_on:
      data: {condition: service_completed_successfully}

  data:
    image: *oxigraph
    command: [load, --location, /data, --file, /demo/data.trig]
    volumes: ["store:/data", "../demo:/demo:ro"]
    network_mode: none

  # The directory listens on the gateway's loopback, so passwords cross no network.
  directory:
    build: directory
    command: [/ldap.sh, /var/lib/directory, "389"]
    volumes: ["../../internal/testbed/ldap.sh:/ldap.sh:ro"]
    network_mode: service:gateway
    ulimits: {nofile: 1024} # slapd reserves memory for every descriptor that it may open

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes: ["../prometheus:/etc/prometheus:ro"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /dashboards/sparqlgate.json
    volumes:
      - ../grafana:/dashboards:ro
      - ./datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
    ports: ["127.0.0.1:3000:3000"]

networks:
  store: {internal: true}

volumes:
  gateway:
  store:
