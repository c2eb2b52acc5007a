{{/* The text of sparqlgate.properties: the user's keys, and those that follow from other values. */}}
{{- define "sparqlgate.properties" -}}
{{- $own := dict "tls.cert.file" "tls/tls.crt" "tls.key.file" "tls/tls.key" "metrics.address" ":9820" -}}
{{- if or .Values.policy.text .Values.policy.configMap -}}
  {{- $_ := set $own "policy.file" "policy.yaml" -}}
{{- end -}}
{{- if .Values.postgres.secret -}}
  {{- $_ := set $own "policy.store.file" "postgres/url" -}}
{{- else if not .Values.persistence.enabled -}}
  {{- /* SQLite in a pod's own folder would lose each change with the pod. */ -}}
  {{- $_ := set $own "policy.store" "none" -}}
{{- end -}}

{{- /* The delay lasts until the Service has stopped sending new connections. */ -}}
{{- $all := dict "server.shutdown.delay" "5s" -}}
{{- range $key, $value := .Values.properties -}}
  {{- if or (hasKey $own $key) (hasPrefix "policy.store" $key) -}}
    {{- fail (printf "properties: the chart sets %s, from the values tls, policy, postgres and persistence" $key) -}}
  {{- end -}}
  {{- if regexMatch "([Pp]assword|\\.secret|\\.credentials|\\.token)$" $key -}}
    {{- fail (printf "properties: %s would go into a ConfigMap. Put it into one of the secrets, and set %s.file" $key $key) -}}
  {{- end -}}
  {{- /* Helm reads each number as a float, and would print 1e+06. */ -}}
  {{- $_ := set $all $key (kindIs "float64" $value | ternary (int64 $value) $value) -}}
{{- end -}}

{{- range $key, $value := merge $own $all -}}
{{ $key }} = {{ toString $value | trim | replace "\\" "\\\\" | replace "\r" "" | replace "\n" " " }}
{{ end -}}
{{- end }}

{{/* The TCP ports of the servers that the gateway calls, with spaces between them. */}}
{{- define "sparqlgate.egressPorts" -}}
{{- $standard := dict "http" "80" "https" "443" "ldap" "389" "ldaps" "636" -}}
{{- $ports := list -}}
{{- range $key, $value := .Values.properties -}}
  {{- if or (hasSuffix ".url" $key) (eq $key "oidc.issuer") -}}
    {{- range regexFindAll "(https?|ldaps?)://[^/?\\s,]+" (toString $value | lower) -1 -}}
      {{- if not (regexMatch "://(localhost|127\\.0\\.0\\.1|\\[::1\\])(:|$)" .) -}}
        {{- $port := regexFind ":[0-9]+$" . | trimPrefix ":" -}}
        {{- $ports = append $ports ($port | default (get $standard (splitList ":" . | first))) -}}
      {{- end -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- if .Values.postgres.secret -}}
  {{- $ports = append $ports (int .Values.postgres.port | toString) -}}
{{- end -}}
{{- $ports | uniq | sortAlpha | join " " -}}
{{- end }}
