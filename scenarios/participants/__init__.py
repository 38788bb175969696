"""Those who trade: market makers, customers and a scenario's own steps."""
