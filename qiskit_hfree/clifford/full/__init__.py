"""Holds the searches for all-to-all coupling. Start at `candidates.on_all_pairs`."""
