# Oxigraph and its gateway in one pod, with one volume. First create:
#   kubectl create secret tls sparqlgate-tls --cert server.crt --key server.key
#   kubectl create secret generic sparqlgate-secrets --from-file admin-password
secrets: [sparqlgate-secrets]
tls:
  secret: sparqlgate-tls
persistence:
  enabled: true
  size: 10Gi

properties:
  db.myDb.query.url: http://127.0.0.1:7878/query
  db.myDb.update.url: http://127.0.0.1:7878/update
  db.myDb.store.url: http://127.0.0.1:7878/store
  db.myDb.profile: oxigraph
  security.admin.password.file: admin-password

policy:
  text: |
    roles:
      members:
        - read db:myDb
        - write db:myDb
        - read named-graph:myDb\http://example.com/graphs/public
        - all named-graph:myDb\http://example.com/users/{user}/*

sidecars:
  - name: store
    image: oxigraph/oxigraph:0.5.11
    # Loopback only: nothing outside the pod can go around the gateway.
    args: [serve, --location, /data, --bind, "127.0.0.1:7878"]
    resources:
      requests: {cpu: 500m, memory: 1Gi}
    securityContext:
      allowPrivilegeEscalation: false
      capabilities: {drop: [ALL]}
    volumeMounts:
      - {name: home, subPath: store, mountPath: /data}
