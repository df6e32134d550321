"""An Apache Kafka that lets the worker do only what the table of ACLs in docs/operations.md grants."""

import re
from contextlib import contextmanager

from confluent_kafka.admin import (
    AclBinding,
    AclOperation,
    AclPermissionType,
    ResourcePatternType,
    ResourceType,
)

from tests.support.kafka import ApacheKafka
from tests.support.kafka_clients import Client
from tests.support.kafka_fixtures import need_kafka
from tests.support.needs import ROOT

USER = "pilotplan"
PASSWORD = "a-made-up-password"
PROPERTIES = {
    "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
    # The test's own client, on the plain listener.
    "super.users": "User:ANONYMOUS",
    "sasl.enabled.mechanisms": "SCRAM-SHA-512",
    "listener.name.sasl.scram-sha-512.sasl.jaas.config": (
        "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    ),
}


@contextmanager
def guarded_kafka():
    """Gives the address for USER, and a client that may do anything."""
    need_kafka()
    user = f"--add-scram=SCRAM-SHA-512=[name={USER},password={PASSWORD}]"
    with (
        ApacheKafka(PROPERTIES, listeners={"SASL": "SASL_PLAINTEXT"}, format_arguments=[user]) as kafka,
        Client(kafka.address, "pilotplan") as client,
    ):
        for granted in client.admin.create_acls(_documented_acls()).values():
            granted.result(120)
        yield kafka.addresses["SASL"], client


def _documented_acls():
    page = (ROOT / "docs" / "operations.md").read_text()
    return [
        AclBinding(
            ResourceType[_constant(resource)],
            name,
            ResourcePatternType[_constant(pattern)],
            f"User:{USER}",
            "*",
            AclOperation[_constant(operation)],
            AclPermissionType.ALLOW,
        )
        for resource, name, pattern, operations in re.findall(
            r"^\| (\w+) \| `(.+)` \| (literal|prefixed) \| (.+) \|$", page, re.M
        )
        for operation in operations.split(", ")
    ]


def _constant(name):
    return re.sub("(?<=.)(?=[A-Z])", "_", name).upper()
