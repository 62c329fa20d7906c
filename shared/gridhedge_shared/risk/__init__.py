"""Measures of risk, sampling, volatility and the scores of forecasts."""
