"""Arrays that stay on disk, and the containers that hold them."""
