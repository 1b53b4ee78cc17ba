global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files: [alerts.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: onwing
    authorization:
      credentials_file: /run/secrets/onwing_token
    static_configs:
      - targets: ["worker-1:8000", "worker-2:8000"]
