"""The verifier. It shares no code with what it checks."""
