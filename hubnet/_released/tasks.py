"""The tasks as the released Snakefiles call them."""

from pathlib import Path

from hubnet.study.report import check_report, write_page, write_report
from hubnet.workflow import tasks


def judge(path: str) -> None:
    write_report(Path.cwd(), Path(path))


def report(path: str, page: str) -> None:
    check_report(Path(path))
    write_page(Path(path), Path(page))


def site(report: str, folder: str, *notebooks: str) -> None:
    """Those Snakefiles do not make the site wait for the report's page."""
    write_page(Path(report), Path(report).with_suffix(".md"))
    tasks.site(report, folder, *notebooks)


if __name__ == "__main__":
    tasks.main(tasks.TASKS | {"judge": judge, "report": report, "site": site})
