global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: sparqlgate
    static_configs:
      - targets: ["gateway:9820"] # the gateway's metrics.address
