apiVersion: v1
kind: Service
metadata:
  name: {{ include "sparqlgate.name" . }}
  labels: {{- include "sparqlgate.labels" . | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  {{- if ne .Values.service.type "ClusterIP" }}
  externalTrafficPolicy: Local # keeps the client's address, for the audit log and the limit on failed logins
  {{- end }}
  selector: {{- include "sparqlgate.selector" . | nindent 4 }}
  ports:
    - {name: https, port: {{ .Values.service.port }}, targetPort: https}
---
# One name for all replicas, for pack.peers. The metrics need no login, so only this Service has them.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "sparqlgate.name" . }}-peers
  labels: {{- include "sparqlgate.labels" . | nindent 4 }}
    app.kubernetes.io/component: peers
spec:
  clusterIP: None
  selector: {{- include "sparqlgate.selector" . | nindent 4 }}
  ports:
    - {name: https, port: 5821, targetPort: https}
    - {name: metrics, port: 9820, targetPort: metrics}
