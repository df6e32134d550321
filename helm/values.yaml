# Workers beyond the number of partitions own no airline.
replicaCount: 1
# Recreate or RollingUpdate. If empty, Recreate for one worker and RollingUpdate for more.
# RollingUpdate runs a new worker beside the old, which is safe only where pilotplan_fencing is 1.
strategy: ""

image:
  # No image is published: build the Dockerfile and push it to your own registry.
  repository: localhost/pilotplan
  # The chart's appVersion, if empty. A digest wins over a tag.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []
fullnameOverride: ""

# The worker's settings, by their names in docs/settings.md. A change restarts the workers.
# The chart itself sets http_host, data_dir and those that name a file.
settings:
  broker: kafka:9092
  http_port: 8080

# Secrets are yours to create, in the release's namespace. Naming a TLS Secret or a SASL user turns TLS on;
# for TLS with neither, or SASL without TLS, set settings.security_protocol.
tls:
  ca:
    existingSecret: ""
    key: ca.crt
  # For mutual TLS. Give passwordKey if the private key is encrypted.
  client:
    existingSecret: ""
    certificateKey: tls.crt
    privateKeyKey: tls.key
    passwordKey: ""
sasl:
  mechanism: SCRAM-SHA-512
  username: ""
  existingSecret: ""
  key: password
# For OAUTHBEARER: the client's secret, beside settings.oauth_token_url and settings.oauth_client_id.
oauth:
  existingSecret: ""
  key: client-secret
  ca:
    existingSecret: ""
    key: ca.crt
# Beside settings.schema_registry_url and settings.schema_registry_username.
schemaRegistry:
  password:
    existingSecret: ""
    key: password
  # In place of a password: the client's secret, beside settings.schema_registry_oauth_token_url.
  oauth:
    existingSecret: ""
    key: client-secret
    ca:
      existingSecret: ""
      key: ca.crt
  ca:
    existingSecret: ""
    key: ca.crt
  client:
    existingSecret: ""
    certificateKey: tls.crt
    privateKeyKey: tls.key
# The text of a sources file (docs/sources.md). Give it with --set-file sourcesFile=sources.yaml.
sourcesFile: ""
# Without a token, probes and metrics answer, and plans and pages are closed.
token:
  existingSecret: ""
  key: token
# Without a write token the workers are read-only. With one, planners can send events and try what-ifs over HTTP.
writeToken:
  existingSecret: ""
  key: token

service:
  type: ClusterIP
  port: 8080
  annotations: {}

# No CPU limit: a throttled solver spends its time limit waiting.
resources:
  requests:
    cpu: "1"
    memory: 1Gi
  limits:
    memory: 4Gi

# /healthz passes for as long as a recovery moves on, so no threshold has to be as long as a recovery.
startupProbe: {periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 60}
livenessProbe: {periodSeconds: 20, timeoutSeconds: 10, failureThreshold: 6}
readinessProbe: {periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 3}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
# If empty, workers prefer different nodes.
affinity: {}
priorityClassName: ""

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

networkPolicy:
  enabled: false
  # NetworkPolicy peers that may reach the HTTP port, Prometheus among them. Any, if empty.
  clients: []
  # Peers that the worker may reach as brokers. Any, if empty.
  brokers: []
  # The ports that the brokers advertise. Those in settings.broker, if empty.
  brokerPorts: []
  # Peers that the worker may reach as the schema registry and the token endpoint. Any, if empty.
  webServers: []
  # The ports that those listen on. Those of their URLs, if empty.
  webPorts: []

# These two need the Prometheus Operator. Its selectors may need labels, such as `release`.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}
  # Where your people read docs/runbook.md.
  runbookUrl: docs/runbook.md

# A ConfigMap for Grafana's dashboard sidecar.
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"
  annotations: {}
