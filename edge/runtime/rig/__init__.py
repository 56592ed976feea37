"""A profile's devices, real or emulated."""
