"""Planning a call, wiring rules and running jobs."""
