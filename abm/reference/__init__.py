"""The mean-field engine, and the published models in their own form."""
