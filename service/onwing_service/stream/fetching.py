"""Makes aiokafka account for every offset that it fetches. This is why its version is capped.

Left alone, it passes silently over transaction markers and aborted messages, which then look like
messages that Faust has dropped. It also fails for ever on a record that it cannot decode.
"""

import asyncio
from collections.abc import Generator, Iterator, Mapping
from typing import Any, NamedTuple

import aiokafka
from aiokafka.consumer.fetcher import FetchResult
from kafka import TopicPartition

from onwing_service.stream.cluster import Cluster
from onwing_service.stream.messages import Record

_READ_TIMEOUT_S = 10.0


class Origin(NamedTuple):
    topic_id: str
    """As it was known when the record was fetched."""
    since: int
    """From this offset up to the record's own, the partition has nothing to read."""
    is_blank: bool = False
    """It stands for markers and aborted messages, and only moves the position."""
    fault: str | None = None
    """Why it could not be decoded."""


def origin_of(record: Record) -> Origin:
    return record.checksum if isinstance(record.checksum, Origin) else Origin("", record.offset)


def account(consumer: aiokafka.AIOKafkaConsumer, topic_ids: Mapping[str, str]) -> None:
    """Give every record of a started consumer an `Origin`."""
    consumer._fetcher._records = _Fetches(topic_ids)


def read(
    cluster: Cluster, partition: TopicPartition, wanted: range, topic_ids: Mapping[str, str]
) -> Generator[Record, None, None]:
    """Some offsets of a partition, straight from the broker."""

    async def connect() -> aiokafka.AIOKafkaConsumer:
        return cluster.async_reader()

    async def fetch() -> list[Record]:
        async with asyncio.timeout(_READ_TIMEOUT_S):
            while not (found := await reader.getmany(timeout_ms=200, max_records=16)):
                pass
        return list(found[partition])

    async def start() -> None:
        await reader.start()
        account(reader, topic_ids)
        reader.assign([assigned := aiokafka.TopicPartition(*partition)])
        reader.seek(assigned, wanted.start)

    with asyncio.Runner() as loop:
        reader, reached = loop.run(connect()), wanted.start
        try:
            loop.run(start())
            while reached < wanted.stop:
                for record in (records := loop.run(fetch())):
                    if origin_of(record).since < wanted.stop:
                        yield record
                if records[-1].offset < reached:  # The partition has been cut back.
                    return
                reached = records[-1].offset + 1
        finally:
            loop.run(reader.stop())


class _Fetches(dict[TopicPartition, Any]):
    """Where aiokafka puts each partition's response, before it decodes any of it."""

    def __init__(self, topic_ids: Mapping[str, str]) -> None:
        self._topic_ids = topic_ids

    def __setitem__(self, partition: TopicPartition, response: Any) -> None:
        if isinstance(response, FetchResult):
            fetched, topic_id = response._partition_records, self._topic_ids.get(partition.topic)
            origin = Origin(topic_id or "", fetched.next_fetch_offset)
            fetched._records_iterator = _accounted(fetched, fetched._records_iterator, origin)
        super().__setitem__(partition, response)


def _accounted(fetched: Any, records: Iterator[Any], origin: Origin) -> Iterator[Any]:
    fault = None
    try:
        for record in records:
            record.checksum, origin = origin, Origin(origin.topic_id, record.offset + 1)
            yield record
    except Exception as error:  # Each codec has its own, and so has a header's name.
        # The next fetch asks for the offset after it, so the rest of a bad batch is listed too.
        fault, fetched.next_fetch_offset = f"{error!r:.200}", fetched.next_fetch_offset + 1
    if fetched.next_fetch_offset > origin.since:
        yield aiokafka.ConsumerRecord(
            *fetched._tp,
            offset=fetched.next_fetch_offset - 1,
            timestamp=0,
            timestamp_type=0,
            key=None,
            value=b"",
            checksum=origin._replace(is_blank=fault is None, fault=fault),
            serialized_key_size=-1,
            serialized_value_size=0,
            headers=(),
        )
