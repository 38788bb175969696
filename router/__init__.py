"""The Plan: protected quotes, sweeps and self-help, and the router and consolidator built on it."""
