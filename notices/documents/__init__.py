"""The convocatoria, its term sheet, and the public feed."""
