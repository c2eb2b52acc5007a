apiVersion: v1
kind: Service
metadata:
  name: sparqlgate
spec:
  selector: {app.kubernetes.io/name: sparqlgate}
  ports:
    - {name: https, port: 5821, targetPort: https}
