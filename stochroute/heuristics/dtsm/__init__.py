"""The slot manager, and the booking process around it."""
