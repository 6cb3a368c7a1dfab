"""What the clock sets off at the close, and the way out of a hold."""
