# Everything switched on. A starting point for your own values; the names are made up.
replicaCount: 3
image:
  repository: registry.example.com/pilotplan
  tag: 0.3.0
imagePullSecrets: [{name: registry}]
settings:
  broker: kafka-0.kafka:9093,kafka-1.kafka:9093,kafka-2.kafka:9094
  topic_prefix: crew.pilotplan
  partitions: 12
  replication_factor: 3
  time_limit: 120
  gap: 0.00005
tls:
  ca: {existingSecret: kafka-ca}
sasl: {username: pilotplan, existingSecret: pilotplan-kafka}
token: {existingSecret: pilotplan-token}
writeToken: {existingSecret: pilotplan-write-token}
podLabels: {team: crew-planning}
podAnnotations: {example.com/on-call: platform}
nodeSelector: {kubernetes.io/arch: amd64}
tolerations: [{key: compute, operator: Exists}]
priorityClassName: planning
networkPolicy:
  enabled: true
  clients:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: monitoring}
  brokers:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: kafka}
serviceMonitor:
  enabled: true
  labels: {release: prometheus}
prometheusRule:
  enabled: true
  labels: {release: prometheus}
  runbookUrl: https://wiki.example.com/pilotplan/runbook
dashboard:
  enabled: true
