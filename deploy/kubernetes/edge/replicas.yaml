apiVersion: apps/v1
kind: Deployment
metadata:
  name: sparqlgate
spec:
  replicas: 3
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: sparqlgate}
