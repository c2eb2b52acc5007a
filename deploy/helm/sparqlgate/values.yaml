# docs/kubernetes.md explains these values. examples/ has two complete sets.

# Required, such as registry.example.com/sparqlgate:1.0.0. Build the image and push it to your registry.
image: ""
imagePullSecrets: []

# More than one needs the property jwt.secret.file, and rules out persistence.
replicas: 1

# The keys of docs/properties.md. A change restarts the pods one by one.
# They go into a ConfigMap, so give a secret as KEY.file, with the name of a key in one of the `secrets`.
properties:
  security.named.graphs: true
  limits.buffer.size: 256MiB # within the container's memory limit

# Existing Secrets. Each of their keys becomes a file beside the properties.
secrets: []

# The policy file. A change is reloaded without a restart.
policy:
  # Its text, as from --set-file policy.text=policy.yaml.
  text: ""
  # Or an existing ConfigMap with the key policy.yaml.
  configMap: ""

# The editable policy is kept in PostgreSQL, or else in SQLite on the persistent volume. With neither, nothing is editable.
postgres:
  # An existing Secret, and its key that holds the postgres:// URL.
  secret: ""
  key: uri
  # For the network policy.
  port: 5432

persistence:
  enabled: false
  size: 1Gi
  storageClass: ""

tls:
  # An existing Secret with tls.crt and tls.key. Give either this or an issuer.
  secret: ""
  certManager:
    # Such as {name: corporate-ca, kind: ClusterIssuer}.
    issuerRef: {}
    # Without any, the names of the chart's two Services.
    dnsNames: []

service:
  type: ClusterIP
  port: 5821
  annotations: {}

# Both need the Prometheus Operator.
monitoring:
  serviceMonitor: false
  alerts: false
  # The labels by which your Prometheus selects them.
  labels: {}

networkPolicy:
  enabled: true
  # Labels of the stores' pods in this namespace. Only the gateway can then reach them, and they reach nothing.
  storeLabels: {}
  # The peers that may call the gateway. Without any, all.
  clients: []
  # The namespace that may read the metrics.
  monitoringNamespace: monitoring
  # Further egress rules. DNS, PostgreSQL, Kerberos and the ports of the URLs in the properties are open already.
  extraEgress: []

resources:
  requests: {cpu: 250m, memory: 256Mi}
  limits: {memory: 1Gi}

# Keep it at about 80% of the memory limit.
goMemoryLimit: 800MiB

# Containers that start before the gateway and stop after it, such as a store.
sidecars: []
extraEnv: []
extraVolumes: []
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
