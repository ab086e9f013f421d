# The targets are the services of docker-compose.yml. The alert rules rely on the job names.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: tiffin-worker
    static_configs:
      - targets: [worker:6066]
  - job_name: tiffin-gateway
    static_configs:
      - targets: [gateway:8080]
