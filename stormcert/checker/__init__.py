"""The trusted checker. It imports `core` alone."""
