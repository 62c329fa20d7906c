"""What must hold of any valuation, for a seller and for a buyer."""

import numpy as np
import pytest

from tests.support.backtests import cfd
from tests.support.valuations import designs, farm_history, windy, with_buyer

FIGURES = ("mean", "p10", "p50", "p90", "p99", "cvar")


def drawn_deal(folder, seed):
    """A windy farm with many negative prices, three offers, and at times a signed contract."""
    rng = np.random.default_rng(seed)
    mw, price = windy(70, seed)
    price = price - rng.uniform(5, 25)
    level = float(price.mean())

    def output(**terms):
        clause = str(rng.choice(["pay", "pay", "zero", "suspend"]))
        return cfd(unit="farm", share=rng.choice([0.4, 0.7, 1]), negative_prices=clause, **terms)

    offers = [
        cfd(name="swap", mw=rng.uniform(2, 12), strike_price=level + rng.normal(0, 1)),
        output(name="PPA", strike_price=0.6 * level + rng.normal(0, 4)),
        output(name="floor", floor_price=0.5 * level, premium=-rng.uniform(3, 12)),
    ]
    kept = [[], [cfd(name="old", mw=4, strike_price=level)], [output(name="old") | {"share": 0.25}]]
    terms = {
        "aversion": rng.choice([0, 0.3, 0.8]),
        "volatility": rng.uniform(0.1, 0.5),
        "years": 1 + seed % 2,
        "first_day": str(rng.choice(["2026-01-01", "2026-09-20"])),
        "discount_rate": 0.08,
        "output_uncertainty": 0.05,
        "forward_curve": {"place": "hub", "price": level},
        "paths": 12,
    }
    written = farm_history(folder, mw, price, 70, kind="renewable", offers=offers, **terms)
    return written | {"hedges": {"cfds": kept[seed % 3]}}, terms["aversion"]


def part_of(offer, share):
    key = "mw" if "mw" in offer else "share"
    return offer | {key: share * offer[key]}


def at_break_even(offer, value):
    if "strike_price" in offer:
        return offer | {"strike_price": value.break_even_strike}
    return offer | {"premium": value.break_even_premium}


@pytest.mark.parametrize("seed", range(6))
def test_a_drawn_deal_from_both_sides(value, tmp_path, seed):
    selling, aversion = drawn_deal(tmp_path, seed)
    signed, offers = selling["hedges"]["cfds"], selling["valuation"]["offers"]
    sides = [selling, with_buyer(selling, load_mw=8, aversion=aversion)]
    seller, buyer = valuations = [value(written) for written in sides]

    for name, sold in seller.offers.items():
        assert sold.value == -buyer.offers[name].value
        assert sold.fair_strike == buyer.offers[name].fair_strike

    for written, valued in zip(sides, valuations, strict=True):
        best, fitting = valued.best_mix, {}
        mix = [part_of(x, best.offers[x["name"]]) for x in offers if best.offers[x["name"]]]
        for offer in offers:
            own = valued.offers[offer["name"]]
            fitting[offer["name"]] = [*signed, part_of(offer, own.most_share)]
            even = at_break_even(part_of(offer, own.most_share), own)
            fitting[f"{offer['name']} at break-even"] = [*signed, even]
        no_offers = written | {"valuation": written["valuation"] | {"offers": []}}
        stated = value(no_offers | designs(mix=[*signed, *mix], **fitting)).designs
        start = stated[valued.start]

        for name in (valued.start, *valued.offers):
            assert best.measure >= stated[name].measure - 0.05, name
        (own_point,) = [x for x in best.frontier if x.aversion == aversion]
        assert own_point.offers == best.offers
        for key in FIGURES:
            assert getattr(own_point, key) == getattr(best, key)
            assert getattr(best, key) == pytest.approx(getattr(stated["mix"], key), abs=0.05)
        for name, offer in valued.offers.items():
            even = stated[f"{name} at break-even"].present_value
            assert even == pytest.approx(start.present_value, abs=0.002 * offer.mwh), name


@pytest.mark.parametrize("is_buyer", [False, True])
def test_each_point_of_the_frontier_is_its_mix_stated_as_a_design(value, tmp_path, is_buyer):
    written, _ = drawn_deal(tmp_path, 12)
    written["valuation"]["volatility"] = 0.6
    written = with_buyer(written, aversion=0.3) if is_buyer else written
    frontier = value(written).best_mix.frontier
    offers = written["valuation"].pop("offers")
    mixes = {
        str(point.aversion): [
            part_of(x, share) for x in offers if (share := point.offers[x["name"]])
        ]
        for point in frontier
    }
    stated = value(written | designs(**mixes)).designs
    assert len({tuple(point.offers.values()) for point in frontier}) > 1
    for point in frontier:
        same = stated[str(point.aversion)]
        assert (point.mean, point.cvar) == pytest.approx((same.mean, same.cvar), abs=0.05)
