"""results/report.csv: a verdict on each of the dissertation's tables and figures; and a page made from it."""

from collections import Counter
from pathlib import Path

import jinja2
import pandas as pd

import hubnet
from hubnet.io import save_table
from hubnet.io.writing.atomic import write_text
from hubnet.workflow.plan import as_inputs, sources_of
from study.chapters import NOTEBOOKS, chapter_of, check_for, files_of
from study.verdicts import BASES, PUBLISHED, VERDICTS, Verdict, index, judge, printed_name

COLUMNS = ("id", "verdict", "file", "largest_difference", "note")
TEMPLATE = Path(__file__).with_name("templates") / "report.md"


def write_report(root: Path, path: Path) -> None:
    """Judge the files under ``root``."""
    rows = [(name, files_of(name)[0], *_verdict(root, name)) for name in index().index]
    report = pd.DataFrame(rows, columns=["id", "file", *Verdict._fields])[list(COLUMNS)]
    report["basis"] = [check_for(name).basis if name.startswith("table") else "" for name in report.id]
    report["name"], report["shows"] = report.id.map(printed_name), report.id.map(index().shows)
    report["notebook"] = report.id.map(chapter_of).map(NOTEBOOKS)
    report["meaning"] = report.verdict.map(VERDICTS)
    report["version"] = hubnet.__version__
    save_table(report.round({"largest_difference": 8}), path)


def judge_workbook(path: Path) -> None:
    """Judge the workbook in the current folder."""
    write_report(Path.cwd(), path)


def judged_files() -> list[str]:
    """Our tables and figures, the printed tables, and the study's files, which say how to compare them."""
    ours = [file for identifier in index().index for file in files_of(identifier)]
    theirs = [*PUBLISHED.glob("*.csv"), TEMPLATE]
    modules = sources_of("study.report", *(f"study.{target}" for target in NOTEBOOKS))
    return [*ours, *as_inputs(sorted(theirs)), *modules]


def write_page(path: Path, page: Path) -> None:
    write_text(page, report_page(path))


def check_report(path: Path) -> None:
    """Raise ``ValueError``, with a line for each, if any table differs."""
    wrong = read_report(path).query("verdict == 'differs'")
    if not wrong.empty:
        raise ValueError("\n".join(wrong["name"] + " differs. " + wrong.note))


def _verdict(root: Path, identifier: str) -> Verdict:
    files = files_of(identifier)
    for file in files:
        if not ((root / file).is_file() and (root / file).stat().st_size):
            return Verdict("differs", None, f"{file} was not written.")
    entry = index().loc[identifier]
    check = check_for(identifier)
    if not entry.file:
        return Verdict("unprinted", None, check.note or f"{entry.shows}.")
    return judge(identifier, pd.read_csv(root / files[0]), check)


def read_report(path: Path) -> pd.DataFrame:
    """The report as text, with each row's printed ``name``."""
    rows = pd.read_csv(path, dtype=str, keep_default_na=False)
    for column in (column for column in COLUMNS if column not in rows):
        raise ValueError(f"{path} has no column {column!r}; it needs {', '.join(COLUMNS)}")
    for verdict in rows.verdict[~rows.verdict.isin(VERDICTS)].head(1):
        raise ValueError(f"{path} has the unknown verdict {verdict!r}")
    return rows.assign(basis=rows.get("basis", ""), name=rows.id.map(printed_name))


def report_page(path: Path) -> str:
    """The report as Markdown. Tables with the same verdict, basis and note share a line."""
    rows = read_report(path)
    rows["note"] = rows.note.mask(rows.id.str.startswith("figure"), "").str.replace("|", r"\|")
    lines = rows.groupby(["verdict", "basis", "note"], sort=False).id.agg(_linked).reset_index(name="links")
    tables = rows[rows.id.str.startswith("table")]
    page = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), undefined=jinja2.StrictUndefined).render(
        version=hubnet.__version__,
        verdicts=VERDICTS,
        bases=BASES,
        groups={verdict: lines[lines.verdict == verdict].to_dict("records") for verdict in VERDICTS},
        counts=Counter(tables.verdict),
        matching=Counter(tables.basis[tables.verdict == "matches"]),
        tables=len(tables),
        figures=len(rows) - len(tables),
    )
    return f"{page}\n"


def _linked(identifiers: pd.Series) -> str:
    """``Tables 4.5, 4.6``, with each number a link to its place in a notebook."""
    links = []
    for identifier in identifiers:
        kind, _, number = printed_name(identifier).partition(" ")
        links.append(f"[{number}](../notebooks/{NOTEBOOKS[chapter_of(identifier)]}.ipynb#{identifier})")
    return f"{kind}{'s' if links[1:] else ''} {', '.join(links)}"
