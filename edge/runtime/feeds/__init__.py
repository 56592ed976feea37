"""Where the loop takes its frames from: a live sensor, a file or a simulation."""
