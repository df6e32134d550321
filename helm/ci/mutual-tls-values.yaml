settings:
  broker: kafka:9093
tls:
  ca: {existingSecret: pilotplan-tls}
  client: {existingSecret: pilotplan-tls, passwordKey: password}
podDisruptionBudget: {maxUnavailable: 50%}
networkPolicy: {enabled: true, brokerPorts: [9093, 9193]}
