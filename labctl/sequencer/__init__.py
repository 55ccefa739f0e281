"""Plans, motion safety and the run loop."""
