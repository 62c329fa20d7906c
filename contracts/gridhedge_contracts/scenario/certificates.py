"""What a plant earns for each MWh from outside the market."""

from gridhedge_contracts.base import Section
from gridhedge_contracts.scenario.schedules import Price

SUPPORT_KEYS = ("certificate_price", "tax_credit")


class Supported(Section):
    """Both are earned on each metered MWh, and lower the price at which the plant stops."""

    certificate_price: Price = 0
    """What its certificates fetch, such as RECs or guarantees of origin. A number or a schedule."""
    tax_credit: Price = 0
    """A production tax credit. It stays with the owner when the certificates are sold."""

    @property
    def is_supported(self) -> bool:
        return bool(self.certificate_price or self.tax_credit)
