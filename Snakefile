"""Runs the notebooks through papermill, after their long solves; then judges the tables and builds the site.

hubnet.workflow.plan finds the notebooks and what each needs, and hubnet.workflow.tasks does the work. Judging the
tables is the study's own business, in notebooks/study/report.py.
"""

from snakemake.exceptions import WorkflowError

from hubnet.workflow import plan


configfile: "config.yaml"


try:
    settings = plan.read_settings(config)
    chapters = plan.find_chapters(settings)
    jobs = plan.jobs_of(chapters)
except ValueError as error:
    raise WorkflowError(str(error)) from None

# Reading the settings has put notebooks/study on the path.
from study.report import judged_files

TASK = plan.python_command("hubnet.workflow.tasks")
SETTINGS = plan.pack(settings)
NOTEBOOKS = [chapter.executed for chapter in chapters if chapter.affected]


rule all:
    """Everything; under an override, the notebooks that it affects."""
    input:
        NOTEBOOKS,
        [] if settings.overrides else ["results/report.md", "results/site"],


rule kernels:
    input:
        [plan.compiled_mark(kind) for kind in ("hub", "p2p")],


rule compile_kernels:
    output:
        "solves/jobs/compiled-{kind}-{version}",
    log:
        "solves/logs/compiled-{kind}-{version}.log",
    message:
        "Compiling the {wildcards.kind} kernels"
    priority: 3
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    shell:
        "{TASK} compile_kernels {wildcards.kind} > {log} 2>&1"


rule solve:
    """A cell tagged solve, run ahead of its notebook. Its key holds a hash of all that it depends on."""
    input:
        lambda name: ancient(jobs[name.key].inputs()),
    output:
        "solves/jobs/{key}.txt",
    log:
        "solves/logs/{key}.log",
    params:
        title=lambda name: jobs[name.key].title,
    message:
        "Solving {params.title}"
    priority: 2
    threads: lambda name: jobs[name.key].threads
    resources:
        mem_mb=lambda name: jobs[name.key].memory_mb,
        runtime=lambda name: jobs[name.key].minutes,
    shell:
        "{TASK} solve {SETTINGS} {wildcards.key} {threads} > {log} 2>&1"


for chapter in chapters:

    rule:
        name:
            chapter.name
        input:
            lambda _, chapter=chapter: chapter.inputs(),
            ancient(chapter.compiled),
        output:
            chapter.executed,
            chapter.owed_files,
        log:
            chapter.log,
        params:
            chapter=chapter.name,
            cells=chapter.cells,
            data=plan.data_digest(),
        message:
            "Running {output[0]}"
        # The tables can then be judged while the other notebooks run.
        priority: int(bool(chapter.owed_files))
        threads: chapter.needs["threads"]
        resources:
            mem_mb=chapter.needs["memory_mb"],
            runtime=chapter.needs["minutes"],
        shell:
            "{TASK} execute {SETTINGS} {params.chapter:q} {threads} > {log:q} 2>&1"


if not settings.overrides:

    localrules:
        verdicts,
        report,
        site,
        notebooks,

    rule verdicts:
        """Compare every table with print, cell by cell."""
        input:
            judged_files(),
        output:
            "results/report.csv",
        message:
            "Comparing the tables with print"
        priority: 2
        shell:
            "{TASK} call study.report.judge_workbook {output}"

    rule report:
        """Fail if any table differs; else write the report as a page."""
        input:
            "results/report.csv",
        output:
            "results/report.md",
        message:
            "Checking that no table differs"
        priority: 2
        shell:
            "{TASK} call study.report.check_report {input} && {TASK} call study.report.write_page {input} {output}"

    rule site:
        input:
            plan.site_sources(),
            "results/report.md",
            report="results/report.csv",
            notebooks=NOTEBOOKS,
        output:
            directory("results/site"),
        message:
            "Building {output}"
        shell:
            "{TASK} site {input.report} {output} {input.notebooks:q}"

    rule notebooks:
        """Put the executed notebooks and the report's page in the place of the committed ones."""
        input:
            page="results/report.md",
            notebooks=NOTEBOOKS,
        shell:
            "{TASK} publish {input.page} {input.notebooks:q}"
