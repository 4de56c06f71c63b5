"""The agent engine: people, contacts, centres, the compiled kernel and the Mesa model."""
