apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: sparqlgate-store
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
---
# The editable policy and the key of the tokens.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: sparqlgate-home
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
