"""Runs Snakemake with one line for each job: ``python -m hubnet.workflow.progress ARGUMENT ...``.

All that Snakemake itself would print, such as its reasons for each job, goes to a log.
"""

import logging
import sys
import time
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any, TextIO

LOG = Path("solves/logs/snakemake.log")
#: A task that fails ends its output with a message that starts so.
FAILURE = "hubnet: "
#: Of the log of a job that fails in any other way, this many of the last lines are shown.
LAST_LINES = 15


class Progress(logging.Filter):
    """Follows Snakemake's log records. It is a filter because Snakemake removes any handler as it starts."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream, self._start = stream, time.monotonic()
        self._titles: dict[int, str] = {}
        self._finished: list[str] = []
        self.has_failed_job = False

    def filter(self, record: logging.LogRecord) -> bool:
        facts: dict[str, Any] = vars(record)
        match facts.get("event"):
            case "run_info":
                self._say(f"Jobs to run: {facts['stats']['total']}. Snakemake's reasons are in {LOG}.")
            case "job_info":
                self._titles[facts["jobid"]] = facts["rule_msg"] or f"Making {facts['rule_name']}"
            case "job_finished":
                self._finished.append(self._titles.get(facts["job_id"], ""))
            case "progress" if self._finished:
                minutes, seconds = divmod(int(time.monotonic() - self._start), 60)
                count = f"{facts['done']:{len(str(facts['total']))}}/{facts['total']}"
                self._say(f"[{count}] {minutes:2}:{seconds:02}  {'; '.join(self._finished)}")
                self._finished.clear()
            case "job_error":
                self._report_failure(facts["jobid"], facts["log"])
            case _ if self._is_news(record):
                self._say(record.getMessage().strip())
        return True

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Snakemake reports a failed command several times over, and the job's own log says more."""
        text = record.getMessage()
        if record.levelno < logging.WARNING:
            return text.startswith("Nothing to be done")
        return not self.has_failed_job and "CalledProcessError" not in text

    def _report_failure(self, job: int, logs: list[str]) -> None:
        self.has_failed_job = True
        if (title := self._titles.pop(job, None)) is None:
            return  # Each failure is repeated at the end of the run.
        self._say(f"Failed: {title}")
        for log in logs:
            with suppress(OSError):
                text = Path(log).read_text(encoding="utf-8", errors="replace")
                _, found, message = f"\n{text}".rpartition(f"\n{FAILURE}")
                lines = message.splitlines() if found else text.splitlines()[-LAST_LINES:]
                self._say("\n".join(f"  {line}" for line in [*lines, f"The whole log is {log}."]))

    def _say(self, text: str) -> None:
        print(text, file=self._stream, flush=True)


def main(arguments: list[str]) -> None:
    import snakemake.cli

    progress = Progress(sys.stderr)
    logging.getLogger("snakemake.logging").addFilter(progress)
    LOG.parent.mkdir(parents=True, exist_ok=True)
    try:
        with LOG.open("w", encoding="utf-8") as log, redirect_stderr(log):
            snakemake.cli.main(arguments)
    except SystemExit as end:
        if end.code and not progress.has_failed_job:
            print(f"Snakemake has stopped. Its whole output is in {LOG}.", file=sys.stderr)
        raise


if __name__ == "__main__":
    main(sys.argv[1:])
