# An airline's own topics in Avro, on a cluster that signs in with OAuth. The names are made up.
settings:
  broker: kafka.example.com:9093
  compression: zstd
  topic_settings: segment.bytes=
  oauth_token_url: https://login.example.com/oauth2/token
  oauth_client_id: pilotplan
  schema_registry_url: https://schemas.example.com:8081
  schema_registry_username: pilotplan
oauth:
  existingSecret: pilotplan-oauth
  ca: {existingSecret: company-ca}
schemaRegistry:
  password: {existingSecret: pilotplan-registry}
  ca: {existingSecret: company-ca}
  client: {existingSecret: pilotplan-registry}
networkPolicy: {enabled: true}
sourcesFile: |
  sources:
    - topic: hr.employee-changes
      when: "kind == 'TERMINATION' && job == 'PILOT'"
      type: pilotplan.resignation.v1
      data: {airline: "'demo-air'", pilot: employee.id, position: "join('-', [fleet, rank])", last_day: lastDay}
