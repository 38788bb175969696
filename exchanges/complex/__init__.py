"""Complex orders: several legs at one net price, all of them or none (SR-CBOE-2008-83)."""
