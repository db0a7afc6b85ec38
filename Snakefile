"""Runs the notebooks through papermill, after their long solves; then judges the tables and builds the site.

hubnet.workflow.plan works out what each notebook needs, and hubnet.workflow.tasks does the work.
"""

from snakemake.exceptions import WorkflowError

from hubnet.workflow.config import Config
from hubnet.workflow.plan import compiled_mark, data_digest, judged_files, pack, plan, site_sources, sources_of, task_command


configfile: "config.yaml"


try:
    settings = Config.parse(config)
    chapters = plan(settings)
except ValueError as error:
    raise WorkflowError(str(error)) from None

jobs = {job.key: job for chapter in chapters for job in chapter.jobs}
TASK = task_command()
SETTINGS = pack(settings)
DATA = data_digest()
NOTEBOOKS = [chapter.executed for chapter in chapters if chapter.affected]


rule all:
    """Everything; under an override, the notebooks that it affects."""
    input:
        NOTEBOOKS,
        [] if settings.overrides else ["results/report.md", "results/site"],


rule kernels:
    input:
        [compiled_mark(kind) for kind in ("hub", "p2p")],


rule compile_kernels:
    output:
        "solves/jobs/compiled-{kind}-{version}",
    log:
        "solves/logs/compiled-{kind}-{version}.log",
    message:
        "Compiling the {wildcards.kind} kernels"
    priority: 2
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    shell:
        "{TASK} compile_kernels {wildcards.kind} > {log} 2>&1"


rule solve:
    """One long solve, or a batch of short ones. Its name holds a hash of all that it depends on."""
    input:
        lambda name: ancient(sorted({compiled_mark(case.kind) for case in jobs[name.key].cases})),
    output:
        "solves/jobs/{key}.txt",
    log:
        "solves/logs/{key}.log",
    message:
        "Solving {wildcards.key}"
    priority: 1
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
            chapter.printed_files,
        log:
            chapter.log,
        params:
            chapter=chapter.name,
            cells=chapter.cells,
            data=DATA,
        message:
            "Running {output[0]}"
        threads: 1
        resources:
            mem_mb=2000,
            runtime=30,
        shell:
            "{TASK} execute {SETTINGS} {params.chapter} > {log} 2>&1"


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
        shell:
            "{TASK} judge {output}"

    rule report:
        """Fail if any table differs; else write the report as a page."""
        input:
            sources_of("hubnet.study.report"),
            report="results/report.csv",
        output:
            "results/report.md",
        message:
            "Checking that no table differs"
        shell:
            "{TASK} report {input.report} {output}"

    rule site:
        input:
            site_sources(),
            report="results/report.csv",
            notebooks=NOTEBOOKS,
        output:
            directory("results/site"),
        message:
            "Building {output}"
        shell:
            "{TASK} site {input.report} {output} {input.notebooks}"

    rule notebooks:
        """Put the executed notebooks and the report's page in the place of the committed ones."""
        input:
            page="results/report.md",
            notebooks=NOTEBOOKS,
        shell:
            "{TASK} publish {input.page} {input.notebooks}"
