"""The observers that pass readings on: the page, the recorder and the optional topics."""
