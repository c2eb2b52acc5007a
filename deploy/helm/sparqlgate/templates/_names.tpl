{{/* The name leaves room for the longest suffix. */}}
{{- define "sparqlgate.name" -}}
{{- $name := contains "sparqlgate" .Release.Name | ternary .Release.Name (printf "%s-sparqlgate" .Release.Name) -}}
{{- $name | trunc 56 | trimSuffix "-" -}}
{{- end }}

{{- define "sparqlgate.selector" -}}
app.kubernetes.io/name: sparqlgate
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "sparqlgate.labels" -}}
{{ include "sparqlgate.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "sparqlgate.tlsSecret" -}}
{{- .Values.tls.secret | default (printf "%s-tls" (include "sparqlgate.name" .)) -}}
{{- end }}
