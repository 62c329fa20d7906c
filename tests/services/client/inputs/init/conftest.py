from types import SimpleNamespace

import pytest

from gridhedge.client.jobs import init as project


@pytest.fixture
def unpriced_offers(monkeypatch):
    """Pricing the example offers takes `init` seconds, and all the rest a tenth of one."""
    valuation = SimpleNamespace(offers={}, volatility=0.3)
    monkeypatch.setattr(project, "_valued", lambda *_: valuation)
    monkeypatch.setattr(project.writing, "priced", lambda offers, *_: offers)
