"""The projects of `finance/sam.json`, in the keys of a scenario."""

import numpy as np


def sam_revenue(given):
    growth = (1 + given["escalation"]) * (1 - given["degradation"])
    return given["annual_mwh"] * given["price"] * growth ** np.arange(given["years"])


def sam_terms(given):
    debt = {"rate": given["debt_rate"], "years": given["debt_years"], "cover": given["cover"]}
    tax = {"rate": given["tax_rate"], "depreciation_years": given["depreciation_years"]}
    return {
        "capital_cost": given["capital_cost"],
        "inflation": given["inflation"],
        "debt": debt | {key: given[key] for key in ("max_share", "reserve_months")},
        "tax": tax | {"losses": "refunded"},
    }
