# Three replicas in front of several stores, with LDAP logins and the policy in PostgreSQL. They need these Secrets:
#   kubectl create secret tls sparqlgate-tls --cert server.crt --key server.key
#   kubectl create secret generic sparqlgate --from-file admin-password --from-file ldap-password \
#     --from-file postgres-url --from-file jwt-secret
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base, disruption.yaml, network.yaml]
patches:
  - path: replicas.yaml
configMapGenerator:
  - name: sparqlgate
    files: [sparqlgate.properties, policy.yaml] # a change renames the ConfigMap, which restarts the replicas one by one
