"""What `doctor` and `selftest` measure and judge."""
