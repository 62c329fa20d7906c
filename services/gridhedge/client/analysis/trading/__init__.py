"""How well a backtest's bids, stores and price forecasts did."""
