"""How often the regression gate fails a harmless change, and what it catches."""
