{{- with .Values.networkPolicy }}
{{- if .enabled -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "sparqlgate.name" $ }}
  labels: {{- include "sparqlgate.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "sparqlgate.selector" $ | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 5821}]
      {{- with .clients }}
      from:
        - podSelector:
            matchLabels: {{- include "sparqlgate.selector" $ | nindent 14 }}
        {{- toYaml . | nindent 8 }}
      {{- end }}
    - ports: [{port: 9820}]
      from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: {{ quote .monitoringNamespace }}}
  egress:
    - to:
        - podSelector:
            matchLabels: {{- include "sparqlgate.selector" $ | nindent 14 }}
        {{- with .storeLabels }}
        - podSelector:
            matchLabels: {{- toYaml . | nindent 14 }}
        {{- end }}
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53}
        {{- if regexMatch "\\.krb5\\.keytab( |$)" (keys $.Values.properties | join " ") }}
        - {port: 88, protocol: UDP} # the KDC, to log in to stores and replicas
        - {port: 88}
        {{- end }}
        {{- range include "sparqlgate.egressPorts" $ | splitList " " | compact }}
        - {port: {{ . }}}
        {{- end }}
    {{- with .extraEgress }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
{{- with .storeLabels }}
---
# The stores reach nothing, so that neither SERVICE nor LOAD can be turned on the cluster.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "sparqlgate.name" $ }}-stores
  labels: {{- include "sparqlgate.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- toYaml . | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {{- include "sparqlgate.selector" $ | nindent 14 }}
{{- end }}
{{- end }}
{{- end }}
