apiVersion: 1
providers:
  - name: pilotplan
    type: file
    options:
      path: /etc/grafana/dashboards
