"""The papers' exact methods that need no outside solver."""
