"""What is compared: contrasts, the subjects' variables, and the maps that are tested."""
