apiVersion: apps/v1
kind: Deployment
metadata:
  name: sparqlgate
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: sparqlgate}
  template:
    metadata:
      labels: {app.kubernetes.io/name: sparqlgate}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9820"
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
      containers:
        - name: gateway
          image: sparqlgate
          args: [server, start, --bind, 0.0.0.0, --require-ssl, --config, /etc/sparqlgate/sparqlgate.properties]
          ports:
            - {name: https, containerPort: 5821}
            - {name: metrics, containerPort: 9820}
          # The kubelet has no client certificate, so httpGet would fail under tls.client.auth = required.
          # Neither probe looks at the store: when it is down, a 502 tells clients more than a refused connection.
          livenessProbe:
            exec: {command: [/usr/bin/sparqlgate, healthcheck, --port=0]}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            exec: {command: [/usr/bin/sparqlgate, healthcheck, --port=0]}
            timeoutSeconds: 5
            periodSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 1Gi}
          env:
            - {name: GOMEMLIMIT, value: 800MiB}
            - {name: SPARQLGATE_SERVER_SHUTDOWN_DELAY, value: 5s} # until the Service has stopped sending new connections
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
              - configMap: {name: sparqlgate}
              - secret: {name: sparqlgate}
              - secret: {name: sparqlgate-tls}
        - {name: home, emptyDir: {}}
        - {name: spool, emptyDir: {}}
