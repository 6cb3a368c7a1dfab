"""What the platform assumes of the servers around it, and checking that it holds."""
