"""Which flights can meet, what keeps them apart, and the verifier."""
