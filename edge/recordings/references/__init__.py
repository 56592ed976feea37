"""ECGs, belts and monitors' exports, against which a recording is scored."""
