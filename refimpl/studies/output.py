"""A study's findings as text, as JSON and as a page."""

import textwrap
from collections.abc import Iterator, Sequence

from refimpl.exact.text import exact
from refimpl.files.results.result_json import Json, notes_json
from refimpl.report.markup import Block, Page, Table, Text
from refimpl.report.units import aligned
from refimpl.studies.findings import FigureTable, Findings, Value, number

_WIDTH = 100


def findings_json(findings: Findings) -> Json:
    """Every table is a list of records. Every exact quantity is a string."""
    return {
        "study": findings.name,
        "title": findings.title,
        **findings.facts,
        "holds": findings.holds,
        **{
            table.name: [
                {key: _plain(cell.value) for key, cell in zip(table.columns, row, strict=True)}
                for row in table.rows
            ]
            for table in findings.tables
        },
        "results": [{"name": result.name, **result.claim} for result in findings.results],
        "assumptions": list(findings.assumptions),
        "differences": list(findings.differences),
        "notes": notes_json(findings.notes),
    }


def _plain(value: Value) -> int | str | None:
    return value if isinstance(value, int | str | None) else exact(value)


def describe_findings(findings: Findings) -> str:
    """The setting, the tables, and then the assumptions and the differences."""
    parts = [[findings.title, *(textwrap.fill(line, _WIDTH) for line in findings.setting)]]
    parts += [[table.title, *_aligned(table)] for table in _tables(findings)]
    parts += [[text.title, *map(_bullet, text.lines)] for text in _remarks(findings)]
    return "\n\n".join("\n".join(part) for part in parts)


def findings_page(findings: Findings) -> Page:
    """The findings as a page, with their plots."""
    notes = Text([note.message for note in findings.notes], "Notes on the input")
    blocks: list[Block] = [*_tables(findings), *findings.plots, *_remarks(findings), notes]
    return Page(findings.title, findings.setting, "neutral" if findings.holds else "fails", blocks)


def _tables(findings: Findings) -> list[Table]:
    verdicts = [(r.name, r.verdict, number(r.max_regret, 3).text) for r in findings.results]
    header = ("Schedule", "Verdict", "Largest regret")
    return [*map(_table, findings.tables), Table("Certified", header, verdicts)]


def _table(table: FigureTable) -> Table:
    rows = [[cell.text for cell in row] for row in table.rows]
    return Table(table.title, list(table.columns.values()), rows)


def _remarks(findings: Findings) -> Sequence[Text]:
    return Text(findings.assumptions, "Assumed"), Text(findings.differences, "Differences")


def _aligned(table: Table) -> Iterator[str]:
    return (f"  {line}" for line in aligned([table.header, *table.rows]))


def _bullet(line: str) -> str:
    return textwrap.fill(line, _WIDTH, initial_indent="- ", subsequent_indent="  ")
