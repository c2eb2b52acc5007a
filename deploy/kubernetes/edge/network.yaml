# Give every store's pods the label app.kubernetes.io/component: sparql-store. Then only the gateway reaches them,
# and they reach nothing, so that neither SERVICE nor LOAD can be turned on the cluster.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sparqlgate-stores
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: sparql-store}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: sparqlgate}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sparqlgate
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: sparqlgate}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 5821}]
    - ports: [{port: 9820}]
      from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: sparql-store}
        - podSelector:
            matchLabels: {app.kubernetes.io/name: sparqlgate}
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53}
        - {port: 88} # Kerberos, for pack.peers
        - {port: 88, protocol: UDP}
        - {port: 443} # an OpenID Connect provider
        - {port: 636} # LDAP
        - {port: 5432} # PostgreSQL
---
# One name for the addresses of all replicas, for pack.peers.
apiVersion: v1
kind: Service
metadata:
  name: sparqlgate-peers
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: sparqlgate}
  ports:
    - {name: https, port: 5821}
