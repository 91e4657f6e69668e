"""Any accepted ``X`` becomes one validated batch of recordings."""
