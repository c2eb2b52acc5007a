apiVersion: apps/v1
kind: Deployment
metadata:
  name: sparqlgate
spec:
  strategy: {type: Recreate} # the volumes take one writer
  template:
    spec:
      # A sidecar container starts before the gateway and stops after it has drained.
      initContainers:
        - name: store
          restartPolicy: Always
          image: oxigraph/oxigraph:0.5.11
          # Loopback only: nothing outside the pod can go around the gateway.
          args: [serve, --location, /data, --bind, "127.0.0.1:7878"]
          resources:
            requests: {cpu: 500m, memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: store, mountPath: /data}
      volumes:
        - name: store
          persistentVolumeClaim: {claimName: sparqlgate-store}
        - name: home
          emptyDir: null
          persistentVolumeClaim: {claimName: sparqlgate-home}
