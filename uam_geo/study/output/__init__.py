"""A study's folder: tables, plots and the report."""
