{{- if .Values.persistence.enabled -}}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ include "sparqlgate.name" . }}
  labels: {{- include "sparqlgate.labels" . | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep # it holds the users, and perhaps a sidecar's data
spec:
  accessModes: [ReadWriteOnce]
  {{- with .Values.persistence.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests: {storage: {{ quote .Values.persistence.size }}}
{{- end }}
