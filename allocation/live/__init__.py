"""The auction's WebSocket, and what is pushed through it."""
