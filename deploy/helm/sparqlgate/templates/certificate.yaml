{{- with .Values.tls.certManager }}
{{- if .issuerRef }}
{{- $name := include "sparqlgate.name" $ -}}
{{- $services := list $name (printf "%s.%s.svc" $name $.Release.Namespace) (printf "%s-peers" $name) -}}
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ $name }}
  labels: {{- include "sparqlgate.labels" $ | nindent 4 }}
spec:
  secretName: {{ include "sparqlgate.tlsSecret" $ }}
  issuerRef: {{- toYaml .issuerRef | nindent 4 }}
  dnsNames: {{- .dnsNames | default $services | toYaml | nindent 4 }}
  privateKey: {algorithm: ECDSA, size: 256, rotationPolicy: Always}
  {{- if hasKey $.Values.properties "pack.peers" }}
  usages: [digital signature, server auth, client auth] # replicas show it to each other
  {{- end }}
{{- end }}
{{- end }}
