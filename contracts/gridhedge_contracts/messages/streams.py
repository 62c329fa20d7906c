"""Where things are kept in Redis."""

from gridhedge_contracts.messages.envelope import ServiceName

BODY_FIELD = b"__data__"
"""The one field of a stream entry. It holds a message as JSON."""

DEAD_LETTERS = "gridhedge:dead-letters"

RUNS = "gridhedge:runs"
"""A hash from the id of each open run to a few words about it."""


def inbox(service: ServiceName) -> str:
    """The stream of a service's commands. Its consumer group has the service's name."""
    return f"gridhedge:inbox:{service}"


def presence(service: ServiceName) -> str:
    """A key that exists while some replica of the service is alive."""
    return f"gridhedge:alive:{service}"


def log(run: str) -> str:
    """The stream of a run's commands and events, in the order they were committed."""
    return f"gridhedge:run:{run}:log"


def index(run: str) -> str:
    """A hash from each message id to its entry in the log."""
    return f"gridhedge:run:{run}:index"


def inputs(run: str) -> str:
    """A hash from content hash to stored input. It exists for as long as the run is open."""
    return f"gridhedge:run:{run}:inputs"


SHELF_FIELD = "shelf"
"""The field of a run's inputs that names the shelf it shares, if any."""


def shelf(name: str) -> str:
    """A hash of results that the runs of one comparison share."""
    return f"gridhedge:shelf:{name}"


def offers(run: str) -> str:
    """The stream on which an outside program answers a run's invitations."""
    return f"gridhedge:run:{run}:offers"


def outside(channel: str) -> str:
    """The stream of invitations and verdicts that an outside program reads."""
    return f"gridhedge:outside:{channel}"


def cancelled(run: str) -> str:
    """A key that tells a run's client, for a day, why the run is gone."""
    return f"gridhedge:cancelled:{run}"


JOBS = "gridhedge:jobs"
"""The stream to which any program adds its jobs. Runners read it, in the group `runner`."""

JOB_QUEUE = "gridhedge:jobs:queue"
"""The ids of the jobs that were taken, until each ends. Their files are beside their folders."""

OPEN_JOBS = "gridhedge:jobs:open"
"""A hash from each of those ids to its entry in the queue, and when it last moved."""

RUNNER_PRESENCE = "gridhedge:alive:runner"


def job(job_id: str) -> str:
    """The stream of a job's answers. It expires some time after the last."""
    return f"gridhedge:job:{job_id}"
