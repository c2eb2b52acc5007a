apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "sparqlgate.name" . }}
  labels: {{- include "sparqlgate.labels" . | nindent 4 }}
data: {{- dict "sparqlgate.properties" (include "sparqlgate.properties" .) | toYaml | nindent 2 }}
{{- if .Values.policy.text }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "sparqlgate.name" . }}-policy
  labels: {{- include "sparqlgate.labels" . | nindent 4 }}
data: {{- dict "policy.yaml" .Values.policy.text | toYaml | nindent 2 }}
{{- end }}
