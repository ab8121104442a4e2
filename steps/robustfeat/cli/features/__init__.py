"""Commands that make features, or the state and networks behind them."""
