apiVersion: v2
name: pilotplan
description: Keeps an airline's pilot workforce plan current from Kafka events
type: application
version: 0.3.0
appVersion: "0.3.0"
kubeVersion: ">=1.25.0-0"
keywords: [kafka, optimisation, workforce-planning]
