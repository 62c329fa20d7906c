"""The call that valuing.py makes, until it calls `hosted_in_workers` itself."""

from contextlib import AbstractContextManager

from gridhedge.client.jobs.services import hosted_in_workers


def child(_module: str, url: str, *names: str) -> AbstractContextManager[object]:
    return hosted_in_workers(url, names)
