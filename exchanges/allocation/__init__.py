"""Who gets how much of an incoming order, among those resting at one price."""
