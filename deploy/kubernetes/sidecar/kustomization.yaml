# One store and its gateway in one pod. It needs these Secrets:
#   kubectl create secret tls sparqlgate-tls --cert server.crt --key server.key
#   kubectl create secret generic sparqlgate --from-file admin-password
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base, volumes.yaml]
patches:
  - path: store.yaml
configMapGenerator:
  - name: sparqlgate
    files: [sparqlgate.properties, policy.yaml]
    options: {disableNameSuffixHash: true} # so that a new policy is reloaded in place
