"""Forecasts at leads: the next steps' occurrences, from what is known at the issue.

The *issue* is the last step whose records and dated layers are known, and a *lead* counts the steps
from there to the step forecast. A forecast is a total (`totals`), shared out among the cells
(`shares`), with a spread about it (`spread`). `fitted` holds the three, and `fitting` fits them.
"""
