"""The monitoring configuration that is shipped."""

import json
from pathlib import Path

DEPLOY = Path(__file__).parents[2] / "deploy"


def dashboard_queries():
    boards = [
        json.loads(path.read_text()) for path in (DEPLOY / "grafana" / "dashboards").iterdir()
    ]
    return [
        target["expr"]
        for board in boards
        for panel in board["panels"]
        for target in panel["targets"]
    ]
