"""Reading the batches that Kafka stores and aiokafka fails on, at every attempt.

They are one in which a header's name is not UTF-8, and a transaction marker that compaction has emptied.
"""

from collections.abc import Iterator
from typing import Any

from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.errors import KafkaError
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy


class FetchedRecords(PartitionRecords):  # type: ignore[misc]
    def _contains_abort_marker(self, next_batch: Any) -> bool:
        marker = next(next_batch, None)
        return marker is not None and bool(ControlRecord.parse(marker.key) == ABORT_MARKER)

    def _unpack_records(self) -> Iterator[Any]:
        """What comes before an unreadable batch is delivered. The error waits for the next fetch."""
        start = self.next_fetch_offset
        try:
            yield from super()._unpack_records()
        except Exception as error:
            if self.next_fetch_offset == start:
                raise KafkaError(
                    f"The batch at offset {start} is unreadable: {type(error).__name__}"
                ) from error


class FetchedBatches(_MemoryRecordsPy):  # type: ignore[misc]
    """A byte of a header's name that is not UTF-8 is read as U+FFFD."""

    def next_batch(self) -> Any:
        raw = self._next_slice
        batch = super().next_batch()
        return batch if batch is None or batch.is_control_batch else _Batch(batch, raw)


class _Batch:
    """aiokafka's compiled reader, with its slower Python one in reserve."""

    def __init__(self, batch: Any, raw: memoryview) -> None:
        self._batch = batch
        self._raw = raw

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        try:
            return iter(list(self._batch))
        except UnicodeDecodeError:
            batch = iter(_DefaultRecordBatchPy(self._raw))
            batch._buffer = _Forgiving(batch._buffer)
            return iter(list(batch))


class _Forgiving(bytearray):
    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _Forgiving(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)
