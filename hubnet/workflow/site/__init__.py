"""One site for the executed notebooks, the report and the manual, which needs no server or network."""

import subprocess
import sys
import tempfile
from pathlib import Path

from hubnet.workflow.site.links import complete, copy_in
from hubnet.workflow.site.pages import is_as_shipped, stage
from hubnet.workflow.site.rendering import render
from hubnet.workflow.site.search import write_index


def build_site(notebooks: list[Path], report: Path, folder: Path) -> None:
    """Build the site with Sphinx, in place of any site in ``folder``. A broken link is a ``ValueError``.

    ``report`` is a CSV file of verdicts on tables, and the Markdown file beside it is the report's page.
    The workbook's root is ``report.parent.parent``. Its files that a page links to are copied into the site.
    """
    folder, root = folder.resolve(), report.absolute().parent.parent.resolve()
    is_site = (folder / "index.html").is_file() and (folder / "report.html").is_file()
    if folder.is_file() or (folder.is_dir() and any(folder.iterdir()) and not is_site):
        raise ValueError(f"cannot put the site in {folder}: something other than a site is there")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".partial-") as scratch:
        source, site = Path(scratch, "source"), Path(scratch, "new")
        origins = stage(notebooks, report, root, source)
        _run_sphinx(source, site)
        for name, file in (origin for origin in origins.values() if origin[0].endswith(".md")):
            copy_in(file, site / name)  # People have links to the manual as Markdown.
        (site / "report.html").write_text(render("moved.html", address="docs/report.html"), encoding="utf-8")
        write_index(site)
        faults = []
        for page, address in complete(site, root):
            fault = f"{page} has a broken link to {address}"
            if page in origins and is_as_shipped(origins[page], root):
                print(f"{fault}, which this workbook lacks", file=sys.stderr)
            else:
                faults.append(fault)
        if faults:
            raise ValueError("\n".join(faults))
        if folder.exists():
            folder.rename(Path(scratch, "old"))
        site.rename(folder)


def _run_sphinx(source: Path, site: Path) -> None:
    """In a process of its own, since Sphinx and docutils keep global state."""
    settings = ["-q", "-c", str(Path(__file__).parent), "-d", str(source.with_name("doctrees"))]
    if subprocess.run([sys.executable, "-m", "sphinx", *settings, str(source), str(site)]).returncode:
        raise ValueError("Sphinx could not build the site; its messages are above")
