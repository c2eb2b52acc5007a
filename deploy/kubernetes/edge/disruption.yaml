apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sparqlgate
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: sparqlgate}
