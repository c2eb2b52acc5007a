# What the sidecar and the edge gateway share. Each adds the ConfigMap "sparqlgate".
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml, service.yaml]
