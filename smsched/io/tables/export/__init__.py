"""Problems as tables."""
