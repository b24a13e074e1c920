"""Reading what users have, and naming and writing what they get."""
