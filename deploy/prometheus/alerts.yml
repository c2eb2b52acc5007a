groups:
  - name: sparqlgate
    rules:
      - alert: SparqlgateDown
        expr: up{job="sparqlgate"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The gateway cannot be scraped
          description: Read its log. A wrong configuration stops the start and names the key.

      - alert: SparqlgateStoreDown
        expr: sparqlgate_store_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The store behind a database does not respond
          description: Requests to that database get 502.

      - alert: SparqlgateDirectoryDown
        expr: sparqlgate_directory_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The LDAP directory does not respond
          description: Logins that are not cached get 503.

      - alert: SparqlgatePolicyUnavailable
        expr: sparqlgate_policy_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The policy store cannot confirm the policy
          description: Requests get 503 until it can.

      - alert: SparqlgateReloadFailed
        expr: sparqlgate_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A changed file was refused, and the older state is in force
          description: Run sparqlgate config check. A restart would fail.

      - alert: SparqlgateAuditFailing
        expr: sparqlgate_audit_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The audit log cannot be written
          description: Records wait in memory, and are dropped once the queue is full.

      - alert: SparqlgateAuditRecordsLost
        expr: increase(sparqlgate_audit_dropped_records_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: Audit records were lost in the last hour
          description: The gateway's log says when and why.

      - alert: SparqlgateCertificateExpiring
        expr: sparqlgate_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The certificate expires within 14 days
          description: Replace its file. The gateway picks it up without a restart.

      - alert: SparqlgateRequestsFailing
        expr: |
          sum without (route, outcome) (rate(sparqlgate_requests_total{outcome="failed"}[5m]))
            / sum without (route, outcome) (rate(sparqlgate_requests_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: More than 5% of requests fail
          description: The audit log gives the reason for each.

      - alert: SparqlgateManyWrongLogins
        expr: sum without (realm, result) (rate(sparqlgate_logins_total{result=~"wrong|throttled"}[5m])) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: More than one login a second is refused
          description: The audit log gives the names and addresses.
