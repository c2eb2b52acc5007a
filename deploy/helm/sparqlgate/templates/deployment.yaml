{{- $name := include "sparqlgate.name" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  labels: {{- include "sparqlgate.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    {{- if .Values.persistence.enabled }}
    type: Recreate # the volume takes one writer
    {{- else }}
    rollingUpdate: {maxUnavailable: 0}
    {{- end }}
  selector:
    matchLabels: {{- include "sparqlgate.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "sparqlgate.labels" . | nindent 8 }}
      {{- $checksum := dict "checksum/properties" (include "sparqlgate.properties" . | sha256sum) }}
      annotations: {{- merge $checksum .Values.podAnnotations | toYaml | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      {{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $key }}
      {{ $key }}: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "sparqlgate.selector" . | nindent 14 }}
      {{- with .Values.sidecars }}
      initContainers:
        {{- range . }}
        - {{- merge (dict "restartPolicy" "Always") . | toYaml | nindent 10 }}
        {{- end }}
      {{- end }}
      containers:
        - name: gateway
          image: {{ .Values.image | quote }}
          args: [server, start, --bind, 0.0.0.0, --require-ssl, --config, /etc/sparqlgate/sparqlgate.properties]
          ports:
            - {name: https, containerPort: 5821}
            - {name: metrics, containerPort: 9820}
          # The kubelet has no client certificate, so httpGet would fail under tls.client.auth = required.
          # There is no HTTP port to ask. No probe looks at the store: a 502 tells clients more than a refused connection.
          startupProbe:
            exec: {command: [/usr/bin/sparqlgate, healthcheck, --port=0]}
            timeoutSeconds: 5
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            exec: {command: [/usr/bin/sparqlgate, healthcheck, --port=0]}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            exec: {command: [/usr/bin/sparqlgate, healthcheck, --port=0]}
            timeoutSeconds: 5
          resources: {{- toYaml .Values.resources | nindent 12 }}
          env:
            - {name: GOMEMLIMIT, value: {{ .Values.goMemoryLimit | quote }}}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: configuration, mountPath: /etc/sparqlgate, readOnly: true}
            - {name: home, mountPath: /var/lib/sparqlgate}
            - {name: spool, mountPath: /tmp}
      volumes:
        - name: configuration
          projected:
            defaultMode: 0440
            sources:
              - configMap: {name: {{ $name }}}
              {{- if or .Values.policy.text .Values.policy.configMap }}
              - configMap:
                  name: {{ .Values.policy.configMap | default (printf "%s-policy" $name) | quote }}
                  items: [{key: policy.yaml, path: policy.yaml}]
              {{- end }}
              - secret:
                  name: {{ include "sparqlgate.tlsSecret" . | quote }}
                  items: [{key: tls.crt, path: tls/tls.crt}, {key: tls.key, path: tls/tls.key}]
              {{- with .Values.postgres.secret }}
              - secret:
                  name: {{ quote . }}
                  items: [{key: {{ quote $.Values.postgres.key }}, path: postgres/url}]
              {{- end }}
              {{- range .Values.secrets }}
              - secret: {name: {{ quote . }}}
              {{- end }}
        - name: home
          {{- if .Values.persistence.enabled }}
          persistentVolumeClaim: {claimName: {{ $name }}}
          {{- else }}
          emptyDir: {}
          {{- end }}
        - {name: spool, emptyDir: {}}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
