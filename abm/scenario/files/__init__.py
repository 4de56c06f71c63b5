"""The keys that name a user's table, and how each becomes ordinary keys."""
