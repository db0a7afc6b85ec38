"""Hub-and-spoke network design."""
