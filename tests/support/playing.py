"""Playing a prepared scenario into a folder."""

from gridhedge.client.jobs.options import JobOptions
from gridhedge.client.jobs.play import play


def play_into(prepared, folder, url=None, on_message=lambda _: None, **options):
    return play(prepared, JobOptions(folder.path, redis_url=url, **options), on_message)
