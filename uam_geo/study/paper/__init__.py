"""The experiments of Pelegrín et al., on their networks or on any other."""
