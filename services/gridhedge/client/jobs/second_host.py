"""A process that hosts some of an embedded run's services, which then have a core of their own."""

import sys

from gridhedge.client.jobs import interpreter
from gridhedge.client.jobs.children import lines_from_parent
from gridhedge.client.jobs.services import load_services
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import settings_from_environment

if __name__ == "__main__":
    interpreter.tune()
    lines, (url, *names) = lines_from_parent(), sys.argv[1:]
    with hosted_in_background(url, load_services(names), settings_from_environment()):
        lines.get()
