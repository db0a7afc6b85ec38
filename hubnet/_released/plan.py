from hubnet.workflow.store import StoredJob


def job_list(job: StoredJob) -> str:
    """The file in which a finished job lists its solves."""
    return job.listing
