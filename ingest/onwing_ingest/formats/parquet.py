"""Apache Parquet."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from onwing_ingest import limits
from onwing_ingest.errors import InputError, parsing
from onwing_ingest.formats.table import Table


def read_parquet(data: bytes, most_rows: int = limits.MAX_ROWS) -> Table:
    with parsing("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        limits.check(sum(group.num_rows for group in groups), most_rows, "rows")
        limits.check_bytes(sum(group.total_byte_size for group in groups))
        names = file.schema_arrow.names

    def load(columns: Sequence[int]) -> list[pa.Array]:
        wanted = list({names[column] for column in columns})
        with parsing("Parquet file"):
            if nested := [n for n in wanted if pa.types.is_nested(file.schema_arrow.field(n).type)]:
                raise InputError(f"column {nested[0]!r} holds nested values. Use one value a cell.")
            # Text stays encoded until it is measured: one long string can stand for millions.
            encoded = pq.ParquetFile(pa.BufferReader(data), read_dictionary=wanted)
            table = encoded.read(wanted, use_threads=False)
            table.validate(full=True)
            if wanted and table.num_rows != sum(group.num_rows for group in groups):
                raise InputError("its columns differ in length, so it is damaged. Export it again.")
            return [_decoded(table[names[column]]) for column in columns]

    return Table(names, [""] * len(names), load)


def _decoded(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        lengths = (pc.max(pc.binary_length(chunk.dictionary)).as_py() for chunk in column.chunks)
        limits.check_bytes(len(column) * max(filter(None, lengths), default=0))
        column = column.cast(column.type.value_type)
    return column.combine_chunks()
