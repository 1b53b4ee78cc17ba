"""The Kafka cluster: its topics, and clients that know how to log in to it."""

import re
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, Self

from aiokafka import AIOKafkaConsumer
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer
from kafka.errors import (
    ClusterAuthorizationFailedError,
    KafkaError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
)
from pydantic import PositiveFloat, PositiveInt, SecretStr, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from onwing_ingest.errors import InputError
from onwing_ingest.recordings.chunks import MAX_CHUNK_BYTES
from onwing_service.inputs.delivery import KINDS

_ADDRESS = re.compile(r"([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5}")
_TIMEOUT_MS = 10_000
_LARGEST_BATCH_BYTES = MAX_CHUNK_BYTES + 2**20  # With room for keys, headers and framing
_FORBIDDEN = (TopicAuthorizationFailedError, ClusterAuthorizationFailedError)


class KafkaSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ONWING_KAFKA_", env_ignore_empty=True)

    prefix: str = "onwing"
    """Of the topics' names. It also names the consumer group."""
    partitions: PositiveInt = 12
    replication: int = -1
    """-1 takes the broker's default."""
    session_timeout_s: PositiveFloat = 15
    stall_timeout_s: PositiveFloat = 120

    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    username: str | None = None
    password: SecretStr | None = None

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("ONWING_KAFKA_USERNAME and ONWING_KAFKA_PASSWORD go together")
        return self


class Cluster:
    def __init__(self, brokers: str) -> None:
        self.brokers = [address.strip() for address in brokers.split(",")]
        if not all(map(_ADDRESS.fullmatch, self.brokers)):
            raise InputError(f"--kafka is {brokers!r}. Write it as HOST:PORT.")
        self.settings = KafkaSettings()
        self.tls = _tls_context(self.settings)

    def topic(self, name: str) -> str:
        return f"{self.settings.prefix}.{name}"

    def admin(self) -> KafkaAdminClient:
        return KafkaAdminClient(**self._client_options())

    def producer(self) -> KafkaProducer:
        return KafkaProducer(
            **self._client_options(),
            acks="all",
            enable_idempotence=True,
            max_request_size=_LARGEST_BATCH_BYTES,
            max_block_ms=_TIMEOUT_MS,
            delivery_timeout_ms=3 * _TIMEOUT_MS,
            allow_auto_create_topics=False,
        )

    def reader(self) -> KafkaConsumer:
        """A consumer outside the group, which commits nothing."""
        return KafkaConsumer(
            **self._client_options(),
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
        )

    def async_reader(self) -> AIOKafkaConsumer:
        """The same, from the library that Faust uses. Call it inside an event loop."""
        options = self._client_options()
        del options["bootstrap_timeout_ms"], options["reconnect_backoff_max_ms"]
        return AIOKafkaConsumer(
            **options, auto_offset_reset="earliest", isolation_level="read_committed"
        )

    def create_topics(self, *, if_allowed: bool = False) -> None:
        """Existing topics are left as they are.

        A user who may only write cannot see the other topics, and passes `if_allowed`.
        """
        shape = {
            "num_partitions": self.settings.partitions,
            "replication_factor": self.settings.replication,
        }
        roomy = shape | {"configs": {"max.message.bytes": str(_LARGEST_BATCH_BYTES)}}
        topics: dict[str, dict[str, Any]] = {self.topic(kind): roomy for kind in KINDS}
        for name in ("status", "findings"):
            topics[self.topic(name)] = shape | {"configs": {"cleanup.policy": "compact"}}
        topics[self.topic("rejected")] = shape
        with self.explaining(), closing(self.admin()) as admin:
            for name in topics.keys() - set(admin.list_topics()):
                # Another worker may get there first.
                with suppress(TopicAlreadyExistsError, *(_FORBIDDEN if if_allowed else ())):
                    admin.create_topics({name: topics[name]}, wait_for_metadata=True)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except (KafkaError, OSError) as error:
            raise InputError(
                f"Kafka at {', '.join(self.brokers)} cannot be used ({error}). "
                "Check --kafka and the ONWING_KAFKA_* settings."
            ) from error

    def _client_options(self) -> dict[str, Any]:
        settings = self.settings
        protocol = "SSL" if self.tls else "PLAINTEXT"
        options = {
            "bootstrap_servers": self.brokers,
            "client_id": "onwing",
            "security_protocol": protocol,
            "ssl_context": self.tls,
            "bootstrap_timeout_ms": _TIMEOUT_MS,
            "request_timeout_ms": _TIMEOUT_MS,
            "reconnect_backoff_max_ms": 2_000,
        }
        if settings.password is None:
            return options
        return options | {
            "security_protocol": f"SASL_{protocol}",
            "sasl_mechanism": settings.sasl_mechanism,
            "sasl_plain_username": settings.username,
            "sasl_plain_password": settings.password.get_secret_value(),
        }


def _tls_context(settings: KafkaSettings) -> ssl.SSLContext | None:
    """Naming a certificate turns TLS on, so that forgetting the switch sends nothing in clear."""
    if not (settings.tls or settings.ca_file or settings.cert_file):
        return None
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file)
    except OSError as error:
        raise InputError(
            f"a file in the ONWING_KAFKA_*_FILE settings is unusable: {error}"
        ) from error
    return context
