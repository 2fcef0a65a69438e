"""The service's background jobs. Their state, progress and files are in the database."""

from nfval.web.queue.parts import job_download
from nfval.web.queue.rows import QueuedJob, cancel, get_job, list_jobs
from nfval.web.queue.runner import Runner
from nfval.web.queue.submitting import submit

__all__ = ["QueuedJob", "Runner", "cancel", "get_job", "job_download", "list_jobs", "submit"]
