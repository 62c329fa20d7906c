"""Who paid for each participant's gain."""

from gridhedge.client.analysis.comparison.outcomes import Outcomes

SAVINGS = "lower production costs"


def who_paid(hedged: Outcomes, unhedged: Outcomes) -> dict[str, dict[str, float]]:
    """For each participant, its payers' shares. It has none if it did not gain.

    What a counterparty paid under their own contracts is traced exactly. The rest came from
    changed prices or operator's charges, and has no single payer. It is assigned to those who lost
    from such changes, in proportion to each one's loss.
    """
    names = hedged.setups[0].participants

    def direct(payee: str, payer: str) -> float:
        with_, without = (
            paid.get((payee, payer), 0) - paid.get((payer, payee), 0)
            for paid in (hedged.to_sellers, unhedged.to_sellers)
        )
        return with_ - without

    gain = {n: (hedged.of(n, "net_revenue") - unhedged.of(n, "net_revenue")).sum() for n in names}
    indirect = {n: gain[n] - sum(direct(n, other) for other in names) for n in names}
    # All changes add up to the production cost that was saved.
    lost = {name: max(-amount, 0) for name, amount in indirect.items()}
    lost[SAVINGS] = max(sum(gain.values()), 0)

    def shares(name: str) -> dict[str, float]:
        pooled = max(indirect[name], 0) / (sum(lost.values()) or 1)
        paid = {payer: max(direct(name, payer), 0) + pooled * mine for payer, mine in lost.items()}
        total, largest_first = sum(paid.values()), sorted(paid, key=lambda payer: -paid[payer])
        return {p: round(paid[p] / total, 4) for p in largest_first if paid[p] > 1e-4 * total}

    return {name: shares(name) if gain[name] >= 0.01 else {} for name in names}
