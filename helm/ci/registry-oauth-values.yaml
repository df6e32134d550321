# A schema registry that takes OAuth tokens, with Confluent's headers. The names are made up.
settings:
  schema_registry_url: https://schemas.example.com
  schema_registry_oauth_token_url: https://login.example.com:8443/oauth2/token
  schema_registry_oauth_client_id: pilotplan
  schema_registry_logical_cluster: lsrc-123
  schema_registry_identity_pool: pool-abc
schemaRegistry:
  oauth:
    existingSecret: pilotplan-registry
    ca: {existingSecret: company-ca}
networkPolicy: {enabled: true}
