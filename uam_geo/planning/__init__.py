"""Strategic scheduling and tactical deconfliction."""
