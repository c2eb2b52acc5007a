# promtool test rules alerts_test.yml
# Every series is healthy for ten minutes and then goes wrong.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="sparqlgate"}', values: 1x9 0x20}
    alert_rule_test:
      - {alertname: SparqlgateDown, eval_time: 9m}
      - alertname: SparqlgateDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, job: sparqlgate}
            exp_annotations:
              summary: The gateway cannot be scraped
              description: Read its log. A wrong configuration stops the start and names the key.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_store_up{database="myDb"}', values: 1x9 0x20}
    alert_rule_test:
      - {alertname: SparqlgateStoreDown, eval_time: 9m}
      - alertname: SparqlgateStoreDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, database: myDb}
            exp_annotations:
              summary: The store behind a database does not respond
              description: Requests to that database get 502.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_directory_up', values: 1x9 0x20}
    alert_rule_test:
      - {alertname: SparqlgateDirectoryDown, eval_time: 9m}
      - alertname: SparqlgateDirectoryDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The LDAP directory does not respond
              description: Logins that are not cached get 503.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_policy_up', values: 1x9 0x20}
    alert_rule_test:
      - {alertname: SparqlgatePolicyUnavailable, eval_time: 9m}
      - alertname: SparqlgatePolicyUnavailable
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The policy store cannot confirm the policy
              description: Requests get 503 until it can.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_last_reload_successful{source="policy"}', values: 1x9 0x20}
    alert_rule_test:
      - {alertname: SparqlgateReloadFailed, eval_time: 9m}
      - alertname: SparqlgateReloadFailed
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, source: policy}
            exp_annotations:
              summary: A changed file was refused, and the older state is in force
              description: Run sparqlgate config check. A restart would fail.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_audit_up', values: 1x9 0x20}
    alert_rule_test:
      - {alertname: SparqlgateAuditFailing, eval_time: 9m}
      - alertname: SparqlgateAuditFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The audit log cannot be written
              description: Records wait in memory, and are dropped once the queue is full.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_audit_dropped_records_total', values: 0x9 5x20}
    alert_rule_test:
      - {alertname: SparqlgateAuditRecordsLost, eval_time: 9m}
      - alertname: SparqlgateAuditRecordsLost
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Audit records were lost in the last hour
              description: The gateway's log says when and why.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_certificate_expiry_timestamp_seconds', values: 1210200x30}
    alert_rule_test:
      - {alertname: SparqlgateCertificateExpiring, eval_time: 9m}
      - alertname: SparqlgateCertificateExpiring
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The certificate expires within 14 days
              description: Replace its file. The gateway picks it up without a restart.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_requests_total{database="myDb", outcome="ok"}', values: 0+600x30}
      - {series: 'sparqlgate_requests_total{database="myDb", outcome="failed"}', values: 0+6x9 654+600x20}
    alert_rule_test:
      - {alertname: SparqlgateRequestsFailing, eval_time: 9m}
      - alertname: SparqlgateRequestsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, database: myDb}
            exp_annotations:
              summary: More than 5% of requests fail
              description: The audit log gives the reason for each.

  - interval: 1m
    input_series:
      - {series: 'sparqlgate_logins_total{realm="ldap", result="ok"}', values: 0+600x30}
      - {series: 'sparqlgate_logins_total{realm="ldap", result="wrong"}', values: 0+6x9 654+600x20}
    alert_rule_test:
      - {alertname: SparqlgateManyWrongLogins, eval_time: 9m}
      - alertname: SparqlgateManyWrongLogins
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: More than one login a second is refused
              description: The audit log gives the names and addresses.
