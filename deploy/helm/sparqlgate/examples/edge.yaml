# Three replicas in front of two stores, with single sign-on and the editable policy in PostgreSQL. First create:
#   kubectl create secret generic sparqlgate-secrets --from-file admin-password --from-file jwt-secret --from-file client-secret
#   kubectl create secret generic sparqlgate-postgres --from-file uri
replicas: 3
secrets: [sparqlgate-secrets]
postgres:
  secret: sparqlgate-postgres

properties:
  db.catalog.query.url: http://fuseki:3030/catalog/query
  db.catalog.update.url: http://fuseki:3030/catalog/update
  db.catalog.profile: jena
  db.research.query.url: http://virtuoso:8890/sparql
  db.research.profile: virtuoso

  security.admin.password.file: admin-password
  jwt.secret.file: jwt-secret

  oidc.issuer: https://id.example.com/realms/corp
  oidc.audience: sparqlgate
  oidc.clients: notebook
  oidc.name.claim: preferred_username
  oidc.roles.claim: group_paths
  oidc.role.mappings: '"readers": "/Staff"'
  oidc.client.id: sparqlgate
  oidc.client.secret.file: client-secret

policy:
  text: |
    roles:
      readers:
        - read db:catalog
        - read named-graph:catalog\http://example.com/graphs/public

tls:
  certManager:
    issuerRef: {name: corporate-ca, kind: ClusterIssuer}
    dnsNames: [gate.example.com]

service:
  type: LoadBalancer

monitoring:
  serviceMonitor: true
  alerts: true

networkPolicy:
  storeLabels: {app.kubernetes.io/component: sparql-store}
