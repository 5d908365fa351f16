"""The strategic plan: requests become a conflict-free schedule."""
