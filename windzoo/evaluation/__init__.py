"""How good forecasts are: backtests, scores, comparisons, the report and the leak audit."""
