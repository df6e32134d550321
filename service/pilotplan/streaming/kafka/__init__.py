"""Connections, topics and records: what the worker and the commands both need of Kafka."""
