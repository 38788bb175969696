"""Halts, and the auctions that open and reopen a series (SR-PCX-2005-58)."""
