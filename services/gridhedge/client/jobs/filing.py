"""Beginning a run's folder, adding to its tables, and ending it with its report."""

import shutil
from collections import defaultdict
from collections.abc import Iterable, Sequence

import pyarrow as pa
import pyarrow.parquet as pq
from ruamel.yaml import YAML

from gridhedge.client.analysis.findings import Findings
from gridhedge.client.reports.run_report import write_report
from gridhedge.client.store.folder import RunFolder, sync, write_whole
from gridhedge.client.store.rows.events import asset_rows
from gridhedge.client.store.rows.layout import Rows
from gridhedge.client.store.schemas import SCHEMAS
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario

UNFINISHED = "The run has not finished."


def begin(folder: RunFolder, scenario: Scenario, setup: Setup, summary: Summary) -> None:
    """The summary comes first, so that an earlier run's never vouches for what is left of it."""
    folder.tables.mkdir(exist_ok=True)
    write_summary(folder, summary)
    for earlier in (*folder.tables.glob("*.parquet"), folder.exports):
        if earlier.exists():
            shutil.rmtree(earlier)
    folder.report.unlink(missing_ok=True)
    write_whole(folder.setup, setup.model_dump_json(indent=1).encode())
    YAML(typ="rt").dump(scenario.model_dump(mode="json", exclude_none=True), folder.scenario)
    # An empty part gives each table its columns, whatever becomes of the run.
    for name in SCHEMAS:
        folder.table(name).mkdir()
        _write_part(folder, name, "0", [])
    write_parts(folder, "0", [asset_rows(setup)])


def write_parts(folder: RunFolder, part: str, rows: Iterable[Rows]) -> None:
    by_table = defaultdict(list)
    for name, piece in rows:
        if piece:
            by_table[name].append(piece)
    for name, pieces in by_table.items():
        _write_part(folder, name, part, pieces)


def write_summary(folder: RunFolder, summary: Summary) -> None:
    write_whole(folder.summary, summary.model_dump_json(indent=2).encode() + b"\n")


def conclude(folder: RunFolder, setup: Setup, summary: Summary) -> None:
    """The summary comes last, since it vouches for the rest."""
    findings = Findings.of(folder, setup, summary.days_completed)
    write_parts(folder, setup.start.isoformat(), findings.rows())
    write_report(folder, setup, summary, findings)
    sync(folder.report, folder.scenario, *folder.tables.rglob("*.parquet"))
    write_summary(folder, summary)


def _write_part(folder: RunFolder, table: str, part: str, pieces: Sequence[pa.Table]) -> None:
    # Readers of a live run pass over names that begin with a full stop.
    draft = folder.table(table) / ".draft"
    # Numbers seldom repeat, so a dictionary of them takes time and saves no room.
    texts = [field.name for field in SCHEMAS[table] if field.type == pa.string()]
    rows = pa.concat_tables([SCHEMAS[table].empty_table(), *pieces]).combine_chunks()
    # Arrow itself opens only those paths that are UTF-8.
    with draft.open("wb") as file:
        pq.write_table(rows, file, use_dictionary=texts, write_page_checksum=True)
    draft.replace(draft.with_name(f"{part}.parquet"))
