{{- /* Mistakes that the schema cannot name clearly. This file renders nothing. */ -}}
{{- if not .Values.image -}}
  {{- fail "image: set it to the gateway's image in your registry" -}}
{{- end -}}
{{- if eq (empty .Values.tls.secret) (empty .Values.tls.certManager.issuerRef) -}}
  {{- fail "tls: set either tls.secret or tls.certManager.issuerRef" -}}
{{- end -}}
{{- if and .Values.policy.text .Values.policy.configMap -}}
  {{- fail "policy: set either policy.text or policy.configMap" -}}
{{- end -}}
{{- if gt (int .Values.replicas) 1 -}}
  {{- if .Values.persistence.enabled -}}
    {{- fail "replicas: the persistent volume takes one pod. Keep the policy in PostgreSQL, with postgres.secret" -}}
  {{- end -}}
  {{- if not (hasKey .Values.properties "jwt.secret.file") -}}
    {{- fail "replicas: set the property jwt.secret.file, or they reject each other's tokens and sessions" -}}
  {{- end -}}
{{- end -}}
