"""Apache Parquet."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from onwing_ingest import limits
from onwing_ingest.errors import parsing
from onwing_ingest.formats.table import Table


def read_parquet(data: bytes) -> Table:
    with parsing("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        limits.check(sum(group.num_rows for group in groups), limits.MAX_ROWS, "rows")
        limits.check_bytes(sum(group.total_byte_size for group in groups))
        names = file.schema_arrow.names

    def load(columns: Sequence[int]) -> list[pa.Array]:
        with parsing("Parquet file"):
            table = file.read(list({names[column] for column in columns}), use_threads=False)
            table.validate(full=True)
            return [table[names[column]].combine_chunks() for column in columns]

    return Table(names, [""] * len(names), load)
