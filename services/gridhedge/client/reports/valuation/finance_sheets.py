"""The workbook's sheets for lenders, in which debt and returns are live formulas.

Each formula is stored with what it comes to. Only revenue, fixed cost and the terms are numbers.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from gridhedge.client.analysis.finance.returns import irr, npv
from gridhedge.client.analysis.valuation.lending import Financed
from gridhedge.client.store.spreadsheets import Formula
from gridhedge_contracts.results.valuation import Valuation

Rows = Iterator[Sequence[object]]

_NO_IRR = "no IRR"
_MOST_DESIGNS = 50


@dataclass(frozen=True)
class FinanceSheets:
    valuation: Valuation
    financed: Mapping[str, Financed]

    def sheets(self) -> dict[str, Rows]:
        terms = iter([("Term", "Value"), *self._terms.items()])
        return {
            "Finance": self._summary(),
            "Finance terms": terms,
            "Debt": self._debt(),
            "Cash flows": self._flows(),
        }

    @cached_property
    def _designs(self) -> list[tuple[str, Financed, list[int]]]:
        """Each with its middle paths."""
        each = list(self.financed.items())[:_MOST_DESIGNS]
        return [(name, one, one.middle_paths) for name, one in each]

    @cached_property
    def _years(self) -> list[str]:
        return list(self.valuation.fixed_cost)

    @cached_property
    def _cases(self) -> list[str]:
        terms = self.valuation.finance
        return [key.upper() for key in terms.debt.cover] if terms and terms.debt else []

    @cached_property
    def _terms(self) -> dict[str, float | None]:
        terms = self.valuation.finance
        assert terms is not None
        debt, tax = terms.debt, terms.tax
        return {
            "Capital cost": terms.capital_cost,
            "Discount rate": self.valuation.discount_rate,
            "Interest rate": debt.rate if debt else 0,
            "Years of debt": debt.years if debt else 0,
            "Most debt, as a share": debt.max_share if debt else None,
            "Months of reserve": debt.reserve_months if debt else 0,
            "Tax rate": tax.rate if tax else 0,
            "Years of depreciation": tax.depreciation_years if tax else 0,
            "Losses are carried (1) or refunded (0)": int(bool(tax and tax.losses == "carried")),
        } | {f"Cover at {key.upper()}": x for key, x in (debt.cover.items() if debt else ())}

    def _term(self, beginning: str) -> str:
        line = next(at for at, name in enumerate(self._terms, 2) if name.startswith(beginning))
        return f"'Finance terms'!$B${line}"

    @cached_property
    def _debt_columns(self) -> dict[str, str]:
        cases = (f"Revenue at {case}" for case in self._cases)
        later = ("Affordable service", "Debt service", "Opening balance", "Interest", "Reserve")
        headings = ["Design", "Contract year", "Year", "Fixed cost", *cases, *later]
        return {heading: xl_col_to_name(at) for at, heading in enumerate(headings)}

    def _debt(self) -> Rows:
        yield list(self._debt_columns)
        *_, affordable, service, opening, interest, _ = self._debt_columns.values()
        rate, share, count = self._term("Interest"), self._term("Most debt"), len(self._years)
        columns = self._debt_columns
        covers = {columns[f"Revenue at {x}"]: self._term(f"Cover at {x}") for x in self._cases}
        for number, (name, (project, revenue), _) in enumerate(self._designs):
            first, last = 2 + number * count, 1 + (number + 1) * count
            cases, loan = project.cases(revenue), project.loan(revenue)
            whole = f"NPV({rate},{affordable}${first}:{affordable}${last})"
            scale = f"IF({share}>0,MIN(1,{share}*{self._term('Capital')}/MAX({whole},0.01)),1)"
            for at, line in enumerate(range(first, last + 1)):
                each = (f"({column}{line}-D{line})/{cover}" for column, cover in covers.items())
                least = f"MAX(0,MIN({','.join(each) or 0}))"
                balance = f"NPV({rate},{service}{line}:{service}${last})"
                if at:
                    balance = f"{opening}{line - 1}+{interest}{line - 1}-{service}{line - 1}"
                formulas = {
                    f"IF(C{line}<={self._term('Years of debt')},{least},0)": project.affordable(
                        cases
                    ),
                    f"{affordable}{line}*{scale}": loan.service,
                    balance: loan.opening,
                    f"{opening}{line}*{rate}": project.interest(loan),
                    f"{service}{line}*{self._term('Months')}/12": loan.reserve,
                }
                given = [project.fixed_cost[at], *cases[:, at]]
                cells = (Formula(f"={text}", float(own[at])) for text, own in formulas.items())
                yield [name, self._years[at], at + 1, *map(float, given), *cells]

    def _flows(self) -> Rows:
        yield [
            *("Design", "Path", "Year", "Revenue", "Fixed cost", "Cash before tax", "Interest"),
            *("Depreciation", "Taxable profit", "Loss carried on", "Tax", "Debt service"),
            *("Into the reserve", "Equity's cash"),
        ]
        line, count, capital = 1, len(self._years), self._term("Capital")
        life, carries = self._term("Years of dep"), self._term("Losses")

        def debt(heading: str, year: int) -> str:
            at = 1 + number * count + year
            return f"Debt!{self._debt_columns[heading]}{at}" if year <= count else "0"

        for number, (name, (project, revenue), paths) in enumerate(self._designs):  # noqa: B007
            loan = project.loan(revenue)
            flows, into_reserve = (
                project.flows(revenue[:, paths], loan),
                np.diff(loan.reserve, append=0),
            )
            for column, path in enumerate(paths):
                line += 1
                reserve = Formula(f"={debt('Reserve', 1)}", float(loan.reserve[0]))
                invested = f"={debt('Opening balance', 1)}-{capital}-M{line}"
                blank = [None] * 9
                yield [
                    name,
                    path + 1,
                    0,
                    *blank,
                    reserve,
                    Formula(invested, float(flows.equity[0, column])),
                ]
                for at, year in enumerate(range(1, count + 1)):
                    line += 1
                    written = f"MIN(1,(C{line}-0.5)/{life})-MAX(0,MIN(1,(C{line}-1.5)/{life}))"
                    formulas = [
                        (debt("Fixed cost", year), project.fixed_cost),
                        (f"D{line}-E{line}", flows.before_tax[:, column]),
                        (debt("Interest", year), project.interest(loan)),
                        (f"IF({life}>0,{capital}*({written}),0)", project.depreciation),
                        (f"F{line}-G{line}-H{line}", flows.taxable[:, column]),
                        (f"{carries}*MAX(0,J{line - 1}-I{line})", flows.carried_loss[:, column]),
                        (
                            f"{self._term('Tax')}*(I{line}+J{line}-J{line - 1})",
                            flows.tax[:, column],
                        ),
                        (debt("Debt service", year), loan.service),
                        (f"{debt('Reserve', year + 1)}-{debt('Reserve', year)}", into_reserve),
                        (f"F{line}-K{line}-L{line}-M{line}", flows.equity[1:, column]),
                    ]
                    cells = (Formula(f"={text}", float(own[at])) for text, own in formulas)
                    yield [name, path + 1, year, float(revenue[at, path]), *cells]

    def _summary(self) -> Rows:
        yield [
            *("Design", "Debt", "Equity IRR at P50", "Equity NPV on those paths"),
            *("Reported debt", "Reported IRR at P50", "Reported NPV at P50", "Chance of shortfall"),
        ]
        line, count, rate = 2, len(self._years), self._term("Discount")
        for number, (name, (project, revenue), paths) in enumerate(self._designs):
            reported, equity = (
                self.valuation.with_best_mix[name].finance,
                project.equity(revenue)[:, paths],
            )
            assert reported is not None
            firsts, line = range(line, end := line + len(paths) * (count + 1), count + 1), end
            # A spreadsheet finds the root that is nearest its guess.
            guess = round(reported.equity_irr.p50 or 0.1, 3)
            rates = ",".join(f"IRR('Cash flows'!N{x}:N{x + count},{guess})" for x in firsts)
            values = ",".join(
                f"'Cash flows'!N{x}+NPV({rate},'Cash flows'!N{x + 1}:N{x + count})" for x in firsts
            )
            found = _NO_IRR if reported.equity_irr.p50 is None else float(irr(equity)[0].mean())
            has_equity = f"'Cash flows'!N{firsts[0]}<0"
            yield [
                name,
                Formula(
                    f"=Debt!{self._debt_columns['Opening balance']}{2 + number * count}",
                    project.loan(revenue).debt,
                ),
                Formula(
                    f'=IFERROR(IF({has_equity},AVERAGE({rates}),"{_NO_IRR}"),"{_NO_IRR}")', found
                ),
                Formula(
                    f"=AVERAGE({values})",
                    float(npv(equity, self.valuation.discount_rate or 0).mean()),
                ),
                reported.debt,
                _NO_IRR if reported.equity_irr.p50 is None else reported.equity_irr.p50,
                reported.equity_npv.p50,
                reported.chance_of_shortfall,
            ]
