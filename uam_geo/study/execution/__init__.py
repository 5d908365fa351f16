"""A study's runs: performed in parallel, and kept in a journal."""
