"""Running as a service: the watchdog, health, and what survives a restart."""
