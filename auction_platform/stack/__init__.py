"""The embedded servers, and the supervisor that keeps every process running. No Django."""
