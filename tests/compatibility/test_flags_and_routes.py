"""Scripts written against a release rely on these. A change may add to them, and no more."""

from typer.main import get_command

from gridhedge.cli.app import app
from gridhedge.client.reports.dashboard.server import dashboard

READING = "--where --tz --time --dates --stamps --decimal --duplicates --sheet --encoding"
READING += " --minutes --year --header-row --last-row --time-format --missing --skipped-hour"
READING += " --running-total"
FLAGS = {
    "init": "--kind --prices --output --real-time --tz --currency --capacity --forward-price "
    "--first-year --years --volatility --price-column --price-where --price-option "
    "--output-column --output-where --output-option --forecast-column --real-time-column "
    "--real-time-where --real-time-option --price-market --negative-prices --capture-rate "
    "--aversion --discount-rate --debt-service --curve --curve-column --curve-where --curve-option "
    "--market --market-load --market-solar --market-wind --market-where --market-option "
    "--battery-mw --battery-mwh --connection-mw --load --load-column --load-where --load-option "
    "--certificate-price --tax-credit --loss-factor --min-hourly-matching --capital-cost "
    "--fixed-cost --debt-rate --debt-years --tax-rate --maximise",
    "invoice": "--month --against --against-option --out --overwrite --json",
    "app": "--results --redis --host --port --browser",
    "submit": "--to --job --option --id --out --wait --json",
    "validate": "--start --days --json --allow-plugins",
    "series": f"{READING} --column --gaps --json --curve --as-of --peak-column --fiscal-year",
    "run": "--start --days --seed --hedges --out --overwrite --resume --redis --json "
    "--split --workers --allow-plugins",
    "compare": "--design --start --days --seed --seeds --sweep --out --overwrite --workers "
    "--redis --json --resume --allow-plugins",
    "audit": "--json",
    "value": "--paths --seed --history --out --overwrite --resume --workers --redis --json "
    "--allow-plugins --as-of --since",
    "statement": "--day --lines --out --overwrite --json",
    "export": "--format --table",
    "clear": "--gap --n-minus-1 --ac-check --json",
    "crr-auction": "--zones --capacity-share --peak-share --n-minus-1 --json",
    "forecast": f"{READING} --actual --forecast --weather --neighbour --interval --model "
    "--capacity --test-from --refit --history-days --intraday-hours --out --json "
    "--price --driver --delay-days",
    "price": "--model --kind --forward --strike --hours --volatility --premium --history "
    "--column --steps --rate --american --json",
    "reproduce": "--out --json",
    "serve": "--redis --metrics-port --metrics-host --allow-plugins --results",
    "dashboard": "--redis --host --port",
    "runs": "--redis --json",
    "cancel": "--redis",
    "dead-letters": "--redis --json",
    "events": "--kind --redis",
}
ROUTES = {
    "/api/deployment": "",
    "/api/runs": "",
    "/api/studies": "",
    "/api/runs/{key}": "key",
    "/api/runs/{key}/{day}/network": "key day market hour",
    "/api/runs/{key}/{day}/forecast": "key day asset",
    "/api/runs/{key}/{day}/contracts": "key day",
}


def test_each_command_has_just_the_flags_that_are_kept():
    assert {
        name: {flag for option in command.params for flag in option.opts if flag.startswith("-")}
        for name, command in get_command(app).commands.items()
    } == {name: set(flags.split()) for name, flags in FLAGS.items()}


def test_the_dashboard_has_just_the_routes_that_are_kept():
    assert {
        route: {parameter["name"] for parameter in methods["get"].get("parameters", ())}
        for route, methods in dashboard([], None).openapi()["paths"].items()
    } == {route: set(parameters.split()) for route, parameters in ROUTES.items()}
