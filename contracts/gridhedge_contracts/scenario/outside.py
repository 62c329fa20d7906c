"""Offers that another program makes for a participant: see docs/reference/bidding.md."""

from typing import Annotated

from pydantic import Field

from gridhedge_contracts.base import Name, Section


class Outside(Section):
    """Hands one participant's day-ahead offers to another program. It needs --redis."""

    participant: Name
    channel: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")] = "default"
    """The program reads the stream gridhedge:outside:CHANNEL."""
    timeout_seconds: Annotated[float, Field(gt=0, le=86400)] = 30
    """After this, the offers that the participant's own strategy would make are used."""
