"""Web maps and static figures."""
