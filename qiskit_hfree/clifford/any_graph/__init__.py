"""Our searches on any connected coupling graph."""
