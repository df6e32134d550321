"""Changes to aiokafka itself, for every client in the process. docs/guarantees.md lists them."""

from aiokafka import conn
from aiokafka.admin import client as admin
from aiokafka.consumer import consumer, fetcher
from aiokafka.producer import producer

from pilotplan.streaming.kafka.aiokafka_patches.client import ClusterClient
from pilotplan.streaming.kafka.aiokafka_patches.record_batches import FetchedBatches, FetchedRecords
from pilotplan.streaming.kafka.aiokafka_patches.sessions import SessionConnection
from pilotplan.streaming.kafka.oauth import BearerAuthenticator


def patch_aiokafka() -> None:
    admin.AIOKafkaClient = consumer.AIOKafkaClient = producer.AIOKafkaClient = ClusterClient
    fetcher.MemoryRecords = FetchedBatches
    fetcher.PartitionRecords = FetchedRecords
    conn.AIOKafkaConnection = SessionConnection
    conn.OAuthAuthenticator = BearerAuthenticator
