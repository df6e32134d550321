"""The rolling state: an airline's facts, its month closes, and the scenario that they amount to."""
