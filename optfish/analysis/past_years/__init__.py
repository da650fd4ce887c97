"""What the years on record say of a stock: regressions, status and accounts."""
