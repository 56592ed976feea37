"""What the commands do between their flags and the other packages: playing files, and output."""
