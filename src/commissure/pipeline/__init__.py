"""The workflow floor: planning a call, wiring rules and running jobs."""
