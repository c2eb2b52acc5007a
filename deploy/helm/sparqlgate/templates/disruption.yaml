{{- if gt (int .Values.replicas) 1 -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "sparqlgate.name" . }}
  labels: {{- include "sparqlgate.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "sparqlgate.selector" . | nindent 6 }}
{{- end }}
