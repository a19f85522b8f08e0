"""A model on a whole hierarchy: spans, fallback, effects put back, components, shared risk."""
