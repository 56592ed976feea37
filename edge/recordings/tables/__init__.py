"""Lines and cells of text tables, for frames and references alike."""
